import { formatEui64 } from "@rum-mesh/ieee802154";
import { COORDINATOR, type NodeEntry } from "@rum-mesh/mac";
import { formatTime, hex } from "../format";
import { nameOf, type Parts } from "../session";
import { type Command, needing } from "./command";

type Row = (string | number)[];

/** At this quality and less a node looks for another parent. */
const POOR = 0.4;

export const info: Command = {
  summary: "info",
  run(session) {
    const { board, mac, ipv6 } = session.parts;
    const { network } = mac;
    const rows: [string, string | number | undefined][] = [
      ["Role", mac.role],
      ["Network", network ? undefined : "none yet: searching"],
      ["PAN ID", network && hex(network.panId, 4)],
      ["Channel", network?.channel],
      ["Short address", network?.address],
      ["Parent", network?.parent],
      ["Hops", network?.hops],
      ["EUI-64", formatEui64(board.eui64)],
      ["IPv6 address", ipv6?.address],
      ["Sleeps for", mac.sleep && formatTime(mac.sleep.period)],
      ["Radio", board.radio.inspect?.().chip],
      ["PHY", board.radio.phy],
    ];
    session.printTable(rows.flatMap(([name, value]) => (value === undefined ? [] : [[name, value]])));
  },
};

export const table: Command = {
  summary: "table of nodes",
  run(session) {
    const { board, mac, coordinator } = session.parts;
    if (!coordinator) {
      session.printTable([
        ["Parent", mac.network?.parent ?? "none"],
        ["Children", mac.children().join(", ") || "none"],
      ]);
      return;
    }
    session.printTable([
      ["Node", "Name", "Role", "EUI-64", "Parent", "Hops", "Heard", "State", "Link"],
      [COORDINATOR, nameOf(session.parts, COORDINATOR) ?? "", mac.role, formatEui64(board.eui64)],
      ...treeRows(session.parts, coordinator.nodes()),
    ]);
  },
};

/** Each node under its parent, and then those that are cut off from the tree. */
function treeRows(parts: Parts, nodes: readonly NodeEntry[]): Row[] {
  const children = new Map<number, NodeEntry[]>(nodes.map(({ parent }) => [parent, []]));
  for (const node of nodes) children.get(node.parent)?.push(node);
  const rows = new Map<NodeEntry, Row>();
  function visit(parent: number, indent: string): void {
    children.get(parent)?.forEach((node, i, all) => {
      const last = i === all.length - 1;
      rows.set(node, nodeRow(parts, node, indent + (last ? "`-" : "|-")));
      visit(node.address, indent + (last ? "  " : "| "));
    });
  }
  visit(COORDINATOR, "");
  return [
    ...rows.values(),
    ...nodes.filter((node) => !rows.has(node)).map((node) => nodeRow(parts, node, "? ")),
  ];
}

function nodeRow(parts: Parts, node: NodeEntry, branch: string): Row {
  const { address, role, eui64, parent, hops, lastHeard, lost, sleepy } = node;
  const heard =
    lastHeard === undefined ? "not yet" : `${Math.round((parts.clock.now() - lastHeard) / 1e6)} s ago`;
  const state = lost ? "lost" : sleepy ? "sleeps" : "";
  return [
    `${branch}${address}`,
    nameOf(parts, address) ?? "",
    role,
    formatEui64(eui64),
    parent,
    hops,
    heard,
    state,
    linkCell(node),
  ];
}

/** The node's own report comes first, because some radios give every frame an LQI of 255. */
function linkCell({ link, lqi }: NodeEntry): string {
  if (link)
    return `${Math.round(link.quality * 100)}% ${link.rssi} dBm${link.quality <= POOR ? " poor" : ""}`;
  return lqi === undefined ? "" : `LQI ${lqi}`;
}

export const dump: Command = {
  summary: "dump the radio's state",
  run(session) {
    const { radio } = session.parts.board;
    session.printTable(Object.entries({ phy: radio.phy, ...radio.inspect?.() }));
  },
};

export const ipv4Address: Command = {
  summary: "IPv4 addresses",
  run({ parts, terminal }) {
    const addresses = parts.ipv4Addresses?.() ?? [];
    terminal.print(addresses.length > 0 ? addresses.join(", ") : "This console has no IPv4 address.");
  },
};

export const setIpv4Address: Command = {
  summary: "set the IPv4 address",
  run: ({ terminal }) =>
    terminal.print("The host owns its addresses. To serve on another, start again with --listen ADDRESS."),
};

export const ipv6Address = needing("ipv6", "IPv6 addresses", (session, ipv6) => {
  const { edgeRouter } = session.parts;
  if (!edgeRouter) return session.terminal.print(ipv6.address ?? "This node has no IPv6 address yet.");
  session.printTable([
    ["prefix", edgeRouter.prefix],
    ...edgeRouter.addresses().map(({ side, address }) => [side, address]),
  ]);
});
