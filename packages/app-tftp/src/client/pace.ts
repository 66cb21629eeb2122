import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, seconds } from "@rum-mesh/hal";
import { PHYS } from "@rum-mesh/ieee802154";
import { dutyCycleOf } from "@rum-mesh/mac";

/** Of the band's duty cycle. Every router on the way spends as much, and needs the rest for ACKs, upkeep and readings. */
const PART = 0.4;
/** Bytes on the air for each byte of a block, with the headers of its frames. */
const OVERHEAD = 1.4;
/** This much airtime goes at once, which is a small image. */
const BURST = seconds(1.5);

/** In a band with a duty cycle, spaces the blocks of all uploads, so that no router has to drop a part of one. */
export class Pace {
  readonly #share: number | undefined;
  /** When the airtime of the blocks so far will have come in. */
  #coveredAt: Microseconds = 0;

  constructor(private readonly context: NodeContext) {
    const limit = dutyCycleOf(context.board.radio.phy);
    this.#share = limit && PART * limit.share;
  }

  get isLimited(): boolean {
    return this.#share !== undefined;
  }

  /** Until the next block may go. */
  get wait(): Microseconds {
    return this.#share
      ? Math.max(0, Math.ceil(this.#coveredAt - BURST / this.#share - this.context.clock.now()))
      : 0;
  }

  onBlock(length: number): void {
    if (!this.#share) return;
    const { clock, board } = this.context;
    const airtime = OVERHEAD * length * PHYS[board.radio.phy].byteTime;
    this.#coveredAt = Math.max(this.#coveredAt, clock.now()) + airtime / this.#share;
  }
}
