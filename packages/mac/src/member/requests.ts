import type { Clock, Microseconds } from "@rum-mesh/hal";

/** How many association requests a router may have passed up and not yet seen answered. */
const WINDOW = 2;

/**
 * Back-pressure for joining. When thousands of nodes ask at once, their requests would swamp the channel
 * around the coordinator, and no answer would get out. With a window at every router the surplus is shed
 * where branches meet, far from the top, and answers clock new requests in.
 */
export class RequestWindow {
  readonly #open = new Map<bigint, Microseconds>();

  constructor(private readonly clock: Clock) {}

  /** Whether this node's request may go up. If so, it holds a place until it is answered or `patience` has passed. */
  admit(eui64: bigint, patience: Microseconds): boolean {
    const now = this.clock.now();
    for (const [other, until] of this.#open) if (until <= now) this.#open.delete(other);
    if (this.#open.size >= WINDOW && !this.#open.has(eui64)) return false;
    this.#open.set(eui64, now + patience);
    return true;
  }

  answered(eui64: bigint): void {
    this.#open.delete(eui64);
  }
}
