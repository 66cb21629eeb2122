import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { useCell } from "../cell";
import { ago, hex16, mainReading, NOTHING, plural, ROLES, uptime, valueText } from "../format";
import { rankOf } from "../link";
import { type Member, members, network } from "../model";
import { Icon } from "../parts/icons";
import { LongTable } from "../parts/long-table";
import { LinkQuality, NodeLink, StatusPill } from "../parts/member";
import { Notice } from "../parts/notice";
import { selected } from "../place";

type Value = string | number | null | undefined;

interface Column {
  readonly title: string;
  readonly style?: string;
  /** What it is sorted by, and shows unless it has a `cell`. */
  readonly value: (member: Member) => Value;
  readonly cell?: (member: Member, now: string) => JSX.Element | string;
}

const COLUMNS: readonly Column[] = [
  {
    title: "Name",
    style: "name",
    value: ({ label }) => label,
    cell: (member) => <NodeLink member={member} />,
  },
  { title: "Status", value: ({ status }) => status, cell: (member) => <StatusPill member={member} /> },
  { title: "Role", style: "detail", value: ({ role }) => ROLES[role] },
  { title: "Short", style: "number detail", value: ({ node }) => node?.address },
  { title: "EUI-64", style: "mono detail", value: ({ eui64 }) => eui64 },
  { title: "IPv6", style: "mono detail", value: ({ node }) => node?.ipv6 },
  { title: "Parent", style: "name detail", value: ({ parent }) => members.value.get(parent ?? "")?.label },
  { title: "Hops", style: "number detail", value: ({ node }) => node?.hops },
  {
    title: "Link",
    style: "detail",
    value: ({ link }) => link && rankOf(link),
    cell: ({ link }) => <LinkQuality link={link} />,
  },
  {
    title: "Last heard",
    style: "number wide",
    value: ({ node }) => (node?.lastHeard ? -Date.parse(node.lastHeard) : null),
    cell: ({ node }, now) => ago(node?.lastHeard, now),
  },
  {
    title: "Reading",
    style: "number wide",
    value: ({ node }) => {
      const value = mainReading(node)?.value;
      return typeof value === "boolean" ? Number(value) : value;
    },
    cell: ({ node }) => valueText(mainReading(node)) || NOTHING,
  },
  {
    title: "Uptime",
    style: "number detail",
    value: ({ node }) => (node?.started ? -Date.parse(node.started) : null),
    cell: ({ node }, now) => uptime(node?.started, now),
  },
  {
    title: "Battery",
    style: "number detail",
    value: ({ node }) => node?.battery,
    cell: ({ node }) => (typeof node?.battery === "number" ? `${Math.round(node.battery)}%` : NOTHING),
  },
  { title: "Version", style: "name detail", value: ({ node }) => node?.version },
];

const collator = new Intl.Collator("en", { numeric: true });

/** What has no value comes last, whichever the direction. */
function compare(a: Value, b: Value, direction: number): number {
  if (a == null || b == null) return Number(a == null) - Number(b == null);
  return (
    direction *
    (typeof a === "number" && typeof b === "number" ? a - b : collator.compare(String(a), String(b)))
  );
}

function matches({ label, status, role, eui64, node, simulated }: Member, search: string): boolean {
  if (/^(\d+|0x[\da-f]+)$/.test(search) && Number(search) === node?.address) return true;
  // A few digits occur in every address, so they are taken for a short address or part of a name.
  const addresses = /^\d{1,3}$/.test(search) ? [] : [eui64, node?.ipv6, node && hex16(node.address)];
  return [label, simulated?.name, status, ROLES[role], ...addresses].some((text) =>
    text?.toLowerCase().includes(search),
  );
}

export function NodeTable(): JSX.Element {
  const all = useCell(members);
  const now = useCell(network)?.time ?? "";
  const chosen = useCell(selected);
  const [search, setSearch] = useState("");
  const [order, setOrder] = useState({ title: "Short", direction: 1 });
  const rows = useMemo(() => {
    const value = COLUMNS.find(({ title }) => title === order.title)?.value;
    return [...all.values()]
      .filter((member) => matches(member, search.trim().toLowerCase()))
      .sort((a, b) => compare(value?.(a), value?.(b), order.direction));
  }, [all, search, order]);

  const head = COLUMNS.map(({ title, style }) => {
    const direction = title === order.title ? order.direction : 0;
    return (
      <th
        key={title}
        class={style}
        aria-sort={direction ? (direction > 0 ? "ascending" : "descending") : "none"}
      >
        <button onClick={() => setOrder({ title, direction: -direction || 1 })}>
          {title}
          {direction !== 0 && <Icon name={direction > 0 ? "up" : "down"} />}
        </button>
      </th>
    );
  });

  return (
    <>
      <div class="toolbar">
        <input
          type="search"
          aria-label="Search the nodes"
          placeholder="Search by name, address, role or status"
          onInput={(event) => setSearch(event.currentTarget.value)}
        />
        <span class="muted" role="status">
          {rows.length < all.size && `${rows.length.toLocaleString("en")} of `}
          {plural(all.size, "node")}
        </span>
      </div>
      <LongTable
        label="Nodes"
        head={head}
        rows={rows}
        draw={(member) => (
          <tr
            key={member.eui64}
            class={member.eui64 === chosen ? "chosen" : ""}
            onClick={() => (selected.value = member.eui64)}
          >
            {COLUMNS.map(({ title, style, value, cell }) => (
              <td key={title} class={style}>
                {cell ? cell(member, now) : (value(member) ?? NOTHING)}
              </td>
            ))}
          </tr>
        )}
      >
        <Notice title="No node matches">Try part of a name or an address, or a word such as “lost”.</Notice>
      </LongTable>
    </>
  );
}
