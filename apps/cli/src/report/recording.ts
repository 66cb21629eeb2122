import type { Microseconds } from "@rum-mesh/hal";
import type { SimulatedNetwork } from "@rum-mesh/sim";

const INTERVALS = 100;

/** One part of the run. */
export interface Interval {
  readonly end: Microseconds;
  /** Nodes with a working path, at its end. */
  attached: number;
  /** The messages that fell due in it, and those of them that arrived, however late. */
  originated: number;
  delivered: number;
}

/** What the run's report does not keep. */
export interface Recording {
  readonly intervals: readonly Interval[];
  /** Of the messages to and from the coordinator, by the depth of their other end. */
  readonly latencies: ReadonlyMap<number, readonly Microseconds[]>;
}

/** Watches a run from its start. It only looks, so the run is the same as without it. */
export function record(network: SimulatedNetwork): () => Recording {
  const { clock } = network.simulation;
  const { duration } = network.scenario;
  const intervals = Array.from({ length: INTERVALS }, (_, i) => ({
    end: Math.round(((i + 1) * duration) / INTERVALS),
    attached: 0,
    originated: 0,
    delivered: 0,
  }));
  const latencies = new Map<number, Microseconds[]>();

  let counted = 0;
  function close(interval: Interval): void {
    interval.attached = network.nodes.filter((node) => network.depthOf(node) !== undefined).length;
    interval.originated += network.traffic.originated - counted;
    counted = network.traffic.originated;
  }
  for (const interval of intervals.slice(0, -1)) clock.timer(() => close(interval)).start(interval.end);

  network.on("delivered", ({ from, to, latency }) => {
    const due = clock.now() - latency;
    const interval = intervals[Math.min(INTERVALS - 1, Math.floor((due * INTERVALS) / duration))];
    if (interval) interval.delivered++;
    // Between two other nodes the path depends on where their branches meet.
    const far = to === network.coordinator ? from : from === network.coordinator ? to : undefined;
    const hops = far && network.depthOf(far);
    if (hops === undefined) return;
    const list = latencies.get(hops) ?? [];
    latencies.set(hops, list);
    list.push(latency);
  });

  return () => {
    for (const interval of intervals.slice(-1)) close(interval);
    return { intervals, latencies };
  };
}
