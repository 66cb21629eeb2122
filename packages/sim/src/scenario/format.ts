import type { Microseconds } from "@rum-mesh/hal";
import { formatEui64 } from "@rum-mesh/ieee802154";
import { Document, isCollection, isSeq, visit } from "yaml";
import { FORMAT_VERSION } from "./schema";
import type { Scenario } from "./types";

const UNITS = [
  ["h", 3600e6],
  ["min", 60e6],
  ["s", 1e6],
] as const;

/** Writes a scenario as a YAML file that reads back the same, except that it leaves out keys. @hidden */
export function formatScenario({
  duration,
  network,
  medium,
  nodes,
  links,
  walls = [],
  floorPlan,
  battery,
  traffic,
  events,
}: Scenario): string {
  const document = new Document(
    {
      version: FORMAT_VERSION,
      duration: formatTime(duration),
      network: { ...network, key: undefined },
      medium: Object.keys(medium).length > 0 ? formatMedium(medium) : undefined,
      battery,
      nodes: nodes.map(({ name, role, at, apps, plugins = [], start, eui64, sleep, interval, ...rest }) => ({
        name,
        role,
        at,
        apps: unlessEmpty(apps),
        plugins: unlessEmpty(plugins)?.map(({ use, with: options }) =>
          options ? { use, with: options } : use,
        ),
        start: formatTime(start || undefined),
        eui64: eui64 === undefined ? undefined : formatEui64(eui64),
        sleep: formatTime(sleep),
        interval: formatTime(interval),
        ...rest,
        key: undefined,
      })),
      links,
      walls: unlessEmpty(walls),
      traffic: unlessEmpty(traffic)?.map((flow) => ({
        ...flow,
        every: formatTime(flow.every),
        start: formatTime(flow.start),
        until: formatTime(flow.until),
      })),
      events: unlessEmpty(events)?.map(({ at, powerOff, powerOn }) => ({
        at: formatTime(at),
        powerOff: unlessEmpty(powerOff),
        powerOn: unlessEmpty(powerOn),
      })),
      // Last, for its picture is one very long line.
      floorPlan: floorPlan && { at: floorPlan.at, width: floorPlan.width, image: floorPlan.image },
    },
    { aliasDuplicateObjects: false },
  );
  // One line for each node, link, flow and event.
  visit(document, (_, node, path) => {
    if (isCollection(node) && (path.length > 3 || (path.length === 3 && !isSeq(node)))) node.flow = true;
  });
  return document.toString({ lineWidth: 0 });
}

function formatMedium({ fadingTime, trace, ...rest }: Scenario["medium"]): object {
  return {
    ...rest,
    fadingTime: formatTime(fadingTime),
    trace: trace && { ...trace, start: formatTime(trace.start) },
  };
}

function formatTime(time: Microseconds | undefined): string | undefined {
  if (time === undefined) return undefined;
  const [unit, size] = UNITS.find(([, each]) => time >= each && time % each === 0) ?? ["ms", 1e3];
  return `${time / size}${unit}`;
}

function unlessEmpty<T>(list: readonly T[]): readonly T[] | undefined {
  return list.length > 0 ? list : undefined;
}
