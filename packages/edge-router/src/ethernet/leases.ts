import { type Clock, type Microseconds, seconds } from "@rum-mesh/hal";

/** Past this many, a new one is ignored. */
const MAX_LEASES = 16;
export const FOR_EVER = 0xffffffff;

/** Things that advertisements have granted for a time. */
export class Leases<Thing> {
  readonly #ends = new Map<Thing, Microseconds>();

  constructor(private readonly clock: Clock) {}

  /** @param lifetime In seconds. 0 ends the lease. */
  grant(thing: Thing, lifetime: number): void {
    if (this.all().length === MAX_LEASES && !this.#ends.has(thing)) return;
    this.#ends.set(thing, lifetime === FOR_EVER ? Infinity : this.clock.now() + seconds(lifetime));
  }

  /** Those that still run, oldest first. */
  all(): Thing[] {
    for (const [thing, end] of this.#ends) if (this.clock.now() >= end) this.#ends.delete(thing);
    return [...this.#ends.keys()];
  }
}
