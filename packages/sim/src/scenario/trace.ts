// What a scenario takes from its trace, and what must hold between the two.
import { ConfigError, type Finding } from "@rum-mesh/config-file";
import { PHYS } from "@rum-mesh/ieee802154";
import { loadTrace } from "../trace/file";
import { noSuchNode, Seating } from "../trace/seating";
import type { Trace } from "../trace/trace";
import type { ScenarioFile } from "./schema";
import type { NodeSpec, Scenario, TraceOptions } from "./types";

const AT = ["medium", "trace"];

/** A file that cannot be read at all is blamed on the line of the scenario that names it. */
export function openTrace({ file }: TraceOptions, refuse: (findings: Finding[]) => ConfigError): Trace {
  try {
    return loadTrace(file);
  } catch (error) {
    if (!(error instanceof ConfigError) || error.problems[0]?.line !== undefined) throw error;
    throw refuse([{ path: [...AT, "file"], message: error.message }]);
  }
}

/** A router for each node of the trace, but for the one that coordinates. */
export function nodesOfTrace({ nodes }: Trace, { coordinator = nodes[0] }: TraceOptions): NodeSpec[] {
  return nodes.map((number) => ({
    name: `n${number}`,
    role: number === coordinator ? "coordinator" : "router",
    at: [0, 0],
    apps: [],
    start: 0,
  }));
}

export function* findTraceErrors(
  trace: Trace,
  { coordinator, start = 0 }: TraceOptions,
  { network, nodes, links, grid }: Pick<Scenario, "network" | "nodes" | "links"> & Pick<ScenarioFile, "grid">,
): Generator<Finding> {
  for (const [key, value] of Object.entries({ grid, links }))
    if (value)
      yield { path: [key], message: "cannot go with medium.trace, which says who hears whom: keep one" };
  if (start > trace.duration)
    yield {
      path: [...AT, "start"],
      message: `must be within the trace, which lasts ${trace.duration / 1e6}s`,
    };

  const has = `the trace has only channel${trace.channels.length === 1 ? "" : "s"} ${trace.channels.join(", ")}`;
  if (network.channel !== undefined && !trace.covers(network.channel))
    yield { path: ["network", "channel"], message: `${has}, not ${network.channel}` };
  else if (!PHYS[network.phy].channels.some((channel) => trace.covers(channel)))
    yield { path: ["network", "phy"], message: `${has}, which ${network.phy} lacks` };

  if (coordinator !== undefined && !trace.nodes.includes(coordinator)) {
    yield { path: [...AT, "coordinator"], message: noSuchNode(trace.nodes, coordinator) };
    return;
  }
  const seating = new Seating(trace.nodes, coordinator);
  for (const node of seating.inOrder(nodes)) {
    try {
      seating.seat(node);
    } catch (error) {
      yield { path: ["nodes", nodes.indexOf(node), "name"], message: (error as Error).message };
      return;
    }
  }
}

export function* findTraceWarnings(trace: Trace, { medium }: ScenarioFile): Generator<Finding> {
  if (trace.bestPdr < 0.5)
    yield { path: AT, message: `no link carries half of its frames: the best pdr is ${trace.bestPdr}` };
  for (const key of ["sensitivity", "cutoff"] as const) {
    if ((medium[key] ?? -Infinity) > trace.weakestSignal)
      yield {
        path: ["medium", key],
        message: `removes measured links, which go down to ${trace.weakestSignal} dBm`,
      };
  }
}
