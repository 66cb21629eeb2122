import type { Clock, Microseconds } from "@rum-mesh/hal";
import type { AssociationRequest } from "../frames/types";

/**
 * How many association requests a router may have passed up and not yet seen answered. The last place is
 * kept for routers, because whole branches wait behind those.
 */
const WINDOW = 3;

/**
 * Back-pressure for joining. When thousands of nodes ask at once, their requests would swamp the channel
 * around the coordinator, and no answer would get out. With a window at every router the surplus is shed
 * where branches meet, far from the top, and answers clock new requests in.
 */
export class RequestWindow {
  readonly #open = new Map<bigint, Microseconds>();

  constructor(private readonly clock: Clock) {}

  /** Whether this node's request may go up. If so, it holds a place until it is answered or `patience` has passed. */
  admit({ eui64, role }: Pick<AssociationRequest, "eui64" | "role">, patience: Microseconds): boolean {
    const now = this.clock.now();
    for (const [other, until] of this.#open) if (until <= now) this.#open.delete(other);
    const room = role === "router" ? WINDOW : WINDOW - 1;
    if (this.#open.size >= room && !this.#open.has(eui64)) return false;
    this.#open.set(eui64, now + patience);
    return true;
  }

  has(eui64: bigint): boolean {
    return this.#open.has(eui64);
  }

  answered(eui64: bigint): void {
    this.#open.delete(eui64);
  }
}
