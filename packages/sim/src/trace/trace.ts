import type { Microseconds } from "@rum-mesh/hal";
import type { K7, Row } from "./k7";
import { isOfBursts, Timeline } from "./timeline";

/** A K7 file, ready to be replayed by any number of runs. */
export class Trace {
  /** The numbers of its nodes, from the lowest. */
  readonly nodes: readonly number[];
  readonly txLength: number;
  /** From its first row to its last. */
  readonly duration: Microseconds;
  /** Those that have rows of their own, from the lowest. */
  readonly channels: readonly number[];
  /** In dBm, of any link. */
  readonly weakestSignal: number = Infinity;
  /** Of any link. */
  readonly bestPdr: number = 0;

  readonly #rows: readonly Row[];
  readonly #ofBursts: boolean;
  readonly #hasRowsForAll: boolean;
  /** By node: those that it ever heard or was heard by. */
  readonly #neighbours: ReadonlyMap<number, Set<number>>;
  /** By channel, as they are needed. */
  readonly #timelines = new Map<number | undefined, Timeline>();

  constructor(k7: K7) {
    this.nodes = k7.nodes;
    this.txLength = k7.txLength;
    this.duration = k7.rows.at(-1)?.time ?? 0;
    this.#rows = k7.rows;
    this.#ofBursts = isOfBursts(k7);
    this.#neighbours = new Map(k7.nodes.map((node) => [node, new Set()]));
    const channels = new Set<number | undefined>();
    for (const { from, to, channel, rssi, pdr } of k7.rows) {
      channels.add(channel);
      if (rssi === undefined) continue;
      this.weakestSignal = Math.min(this.weakestSignal, rssi);
      this.bestPdr = Math.max(this.bestPdr, pdr);
      this.#neighbours.get(from)?.add(to);
      this.#neighbours.get(to)?.add(from);
    }
    this.#hasRowsForAll = channels.has(undefined);
    this.channels = [...channels].filter((channel) => channel !== undefined).sort((a, b) => a - b);
  }

  covers(channel: number): boolean {
    return this.#hasRowsForAll || this.channels.includes(channel);
  }

  areNeighbours(a: number, b: number): boolean {
    return this.#neighbours.get(a)?.has(b) ?? false;
  }

  timeline(channel: number): Timeline {
    let timeline = this.#timelines.get(channel);
    if (timeline) return timeline;
    // The channels without rows of their own share one.
    const own = this.channels.includes(channel) ? channel : undefined;
    const isOn = (row: Row) => row.channel === own || row.channel === undefined;
    timeline = this.#timelines.get(own) ?? new Timeline(this.#rows.filter(isOn), this.#ofBursts);
    this.#timelines.set(own, timeline).set(channel, timeline);
    return timeline;
  }
}
