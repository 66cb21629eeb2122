import type { Microseconds } from "@rum-mesh/hal";
import type { Phy } from "@rum-mesh/ieee802154";
import { HAZARD_SCALE } from "../air/errors";
import type { Path, Variation } from "../air/variation";
import type { TraceOptions } from "../scenario/types";
import type { Trace } from "./trace";

/** Preamble, start delimiter and length: on the air, but not in a trace's `tx_length`. */
const PHY_HEADER_BYTES = 6;
/** In dBm: the AT86RF231's, with which most public traces were measured. */
const USUAL_SENSITIVITY = -101;
/** This far over the sensitivity, noise adds nothing to the loss that was measured. */
const CLEAN_MARGIN_DB = 7;
const NO_PATH: Path = { gain: -Infinity, loss: 0 };

/** The links of a trace as the paths between antennas. A trace counts as measured at 0 dBm. */
export class Replay implements Variation {
  /** By the number of an antenna: which node of the trace it is. */
  readonly #nodes: number[] = [];
  readonly #start: Microseconds;
  readonly #speed: number;
  readonly #testAirtime: Microseconds;

  constructor(
    readonly trace: Trace,
    { start = 0, speed = 1 }: TraceOptions,
    phy: Phy,
  ) {
    this.#start = start;
    this.#speed = speed;
    this.#testAirtime = (trace.txLength + PHY_HEADER_BYTES) * phy.byteTime;
  }

  /** In dBm: the default, at which every measured link carries just what it did. */
  get sensitivity(): number {
    return Math.min(USUAL_SENSITIVITY, this.trace.weakestSignal - CLEAN_MARGIN_DB);
  }

  assign(antenna: number, node: number): void {
    this.#nodes[antenna] = node;
  }

  areNeighbours(a: number, b: number): boolean {
    return this.trace.areNeighbours(this.#nodes[a] ?? -1, this.#nodes[b] ?? -1);
  }

  path(from: number, to: number, gain: number, channel: number, now: Microseconds): Path {
    // A program has linked them, as for a radio from outside the scenario.
    if (gain > -Infinity) return { gain, loss: 0 };
    const row = this.trace
      .timeline(channel)
      .at(this.#nodes[from] ?? -1, this.#nodes[to] ?? -1, this.#timeAt(now));
    if (row?.rssi === undefined) return NO_PATH;
    return { gain: row.rssi, loss: (-Math.log(row.pdr) * HAZARD_SCALE) / this.#testAirtime };
  }

  steadyUntil(channel: number, now: Microseconds): Microseconds {
    return (this.trace.timeline(channel).nextChange(this.#timeAt(now)) - this.#start) / this.#speed;
  }

  covers(channel: number): boolean {
    return this.trace.covers(channel);
  }

  #timeAt(now: Microseconds): Microseconds {
    return this.#start + now * this.#speed;
  }
}
