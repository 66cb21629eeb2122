// A real network as files for the simulator. Each value is written as JSON, which is also YAML.
import type { PhyName } from "@rum-mesh/hal";
import { MAX_FRAME_LENGTH } from "@rum-mesh/ieee802154";
import type { Building } from "../api";
import { INDOORS } from "../plan";
import type { NetworkView, NodeView } from "../views";

const FCS_LENGTH = 2;
const MAX_NAME_LENGTH = 56;

/** How one node hears another. They go by their places in the list. */
export interface Link {
  readonly from: number;
  readonly to: number;
  readonly quality: number;
  readonly rssi: number;
}

export interface Setting {
  readonly network: NetworkView;
  readonly phy: PhyName;
  /** The coordinator is the first. */
  readonly nodes: readonly NodeView[];
  readonly names: readonly string[];
}

/** Names that a scenario takes: each its own, and none that means all nodes or another node of the trace. */
export function namesOf(nodes: readonly NodeView[]): string[] {
  const taken = new Set<string>();
  return nodes.map(({ name, address }, i) => {
    const own = name?.replace(/\p{C}/gu, "").trim() ?? "";
    let free = own || (i === 0 ? "coordinator" : `node ${address}`);
    const isReserved = () => /^(all|n\d+)$/i.test(free) && free !== `n${i}`;
    for (let copy = 0; taken.has(free) || isReserved(); copy++)
      free = `${Array.from(own).slice(0, MAX_NAME_LENGTH).join("")} ${address + copy}`.trim();
    taken.add(free);
    return free;
  });
}

/** A direction that nobody measured is taken to be as the other. */
export function formatK7(links: readonly Link[], { network, nodes }: Setting): string {
  const rows = new Map<string, string>();
  const add = (from: number, to: number, { rssi, quality }: Link) =>
    rows.set(`${from},${to}`, `${network.channel ?? ""},${Math.max(rssi, -150)},${quality},`);
  for (const link of links) add(link.to, link.from, link);
  for (const link of links) add(link.from, link.to, link);
  const date = network.time.slice(0, 19).replace("T", " ");
  const header = {
    start_date: date,
    stop_date: date,
    location: "rum",
    node_count: nodes.length,
    channels: [network.channel],
    tx_length: MAX_FRAME_LENGTH + FCS_LENGTH,
  };
  return lines(
    JSON.stringify(header),
    "datetime,src,dst,channel,mean_rssi,pdr,tx_count",
    ...Array.from(rows, ([ends, values]) => `${date},${ends},${values}`),
  );
}

export function formatTraced(setting: Setting): string {
  const about = `The links that the network had at ${setting.network.time}. Its nodes are those of links.k7, in order.`;
  return formatScenario(about, setting, { trace: { file: "links.k7", coordinator: 0 } }, []);
}

export function formatPlanned(setting: Setting, { walls = [], floorPlan }: Building): string {
  const about =
    "The network on its floor plan. Its links come from the medium and the walls, and were not measured.";
  return formatScenario(about, setting, INDOORS, [
    ...listOf("walls", walls),
    ...(floorPlan ? [`floorPlan: ${JSON.stringify(floorPlan)}`] : []),
  ]);
}

function formatScenario(
  about: string,
  { network, phy, nodes, names }: Setting,
  medium: object,
  rest: string[],
): string {
  const { channel, panId, prefix } = network;
  const specs = nodes.map(({ role, eui64, location, sleepPeriod }, i) => ({
    name: names[i],
    role,
    at: location ?? undefined,
    eui64,
    sleep: role === "end" && sleepPeriod ? `${Math.min(Math.max(sleepPeriod, 0.1), 720 * 3600)}s` : undefined,
  }));
  return lines(
    `# ${about}`,
    "version: 1",
    "duration: 30min",
    `network: ${flow({ phy, channel, panId, prefix })}`,
    `medium: ${flow(medium)}`,
    ...listOf("nodes", specs),
    ...listOf("traffic", [{ from: "all", to: names[0], every: "1min", start: "2min", until: "29min" }]),
    ...rest,
  );
}

function listOf(key: string, items: readonly object[]): string[] {
  return items.length > 0 ? [`${key}:`, ...items.map((item) => `  - ${flow(item)}`)] : [];
}

function flow(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(flow).join(", ")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const pairs = Object.entries(value).filter(([, each]) => each !== undefined && each !== null);
  return `{ ${pairs.map(([key, each]) => `${key}: ${flow(each)}`).join(", ")} }`;
}

function lines(...all: string[]): string {
  return `${all.join("\n")}\n`;
}
