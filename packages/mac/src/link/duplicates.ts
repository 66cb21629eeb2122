import { equalBytes } from "@rum-mesh/bytes";
import type { Microseconds } from "@rum-mesh/hal";
import type { Address } from "@rum-mesh/ieee802154";

/** When full, the neighbour that was first heard longest ago is forgotten. */
const MAX_NEIGHBOURS = 256;
const SEQUENCE_OFFSET = 2;

/**
 * Notices a frame that was sent again because its ACK was lost. A sender finishes one frame before
 * the next, so the last from each is enough. Comparing whole frames, and not just their sequence
 * numbers, spares those of a neighbour that has restarted or counted round.
 */
export class DuplicateFilter {
  readonly #last = new Map<Address, { frame: Uint8Array; at: Microseconds }>();

  constructor(private readonly lifetime: Microseconds) {}

  isRepeat(source: Address, frame: Uint8Array, now: Microseconds): boolean {
    const last = this.#last.get(source);
    if (!last) {
      const [oldest] = this.#last.keys();
      if (oldest !== undefined && this.#last.size === MAX_NEIGHBOURS) this.#last.delete(oldest);
      this.#last.set(source, { frame, at: now });
      return false;
    }
    const repeat =
      last.frame[SEQUENCE_OFFSET] === frame[SEQUENCE_OFFSET] &&
      now - last.at < this.lifetime &&
      equalBytes(last.frame, frame);
    last.frame = frame;
    last.at = now;
    return repeat;
  }

  forget(source: Address): void {
    this.#last.delete(source);
  }
}
