import type { Microseconds } from "@rum-mesh/hal";
import type { Address } from "@rum-mesh/ieee802154";

/** When full, the neighbour that was first heard longest ago is forgotten. */
const MAX_NEIGHBOURS = 256;

/**
 * Notices a frame that was sent again because its ACK was lost. A sender finishes one frame before
 * the next, so the last from each is enough. Comparing whole frames, and not just their sequence
 * numbers, spares those of a neighbour that has restarted or counted round.
 */
export class DuplicateFilter {
  readonly #last = new Map<Address, { digest: number; at: Microseconds }>();

  constructor(private readonly lifetime: Microseconds) {}

  isRepeat(source: Address, frame: Uint8Array, now: Microseconds): boolean {
    const digest = fnv1a(frame);
    const last = this.#last.get(source);
    if (!last) {
      const [oldest] = this.#last.keys();
      if (oldest !== undefined && this.#last.size === MAX_NEIGHBOURS) this.#last.delete(oldest);
      this.#last.set(source, { digest, at: now });
      return false;
    }
    const repeat = last.digest === digest && now - last.at < this.lifetime;
    last.digest = digest;
    last.at = now;
    return repeat;
  }

  forget(source: Address): void {
    this.#last.delete(source);
  }
}

/** Frames that differ in one byte, such as their sequence number, never have the same digest. */
function fnv1a(bytes: Uint8Array): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < bytes.length; i++) hash = Math.imul(hash ^ (bytes[i] ?? 0), 0x01000193);
  return hash;
}
