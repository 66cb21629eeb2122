import { type Clock, type Microseconds, seconds } from "@rum-mesh/hal";

export const FOR_EVER = 0xffffffff;

/** Things that advertisements have granted for a time. */
export class Leases<Thing> {
  readonly #leases = new Map<string, { readonly thing: Thing; readonly end: Microseconds }>();

  /** @param capacity Past this many a new one is ignored, so that a flood cannot push out those in use. */
  constructor(
    private readonly clock: Clock,
    private readonly capacity: number,
    private readonly keyOf: (thing: Thing) => string = String,
  ) {}

  /** @param lifetime In seconds. 0 ends the lease. */
  grant(thing: Thing, lifetime: number): void {
    const key = this.keyOf(thing);
    if (this.all().length === this.capacity && !this.#leases.has(key)) return;
    this.#leases.set(key, {
      thing,
      end: lifetime === FOR_EVER ? Infinity : this.clock.now() + seconds(lifetime),
    });
  }

  revoke(isMeant: (thing: Thing) => boolean): void {
    for (const thing of this.all().filter(isMeant)) this.grant(thing, 0);
  }

  /** In seconds. */
  remaining(thing: Thing): number {
    return Math.max(0, (this.#leases.get(this.keyOf(thing))?.end ?? 0) - this.clock.now()) / 1e6;
  }

  /** Those that still run, oldest first. */
  all(): Thing[] {
    for (const [key, { end }] of this.#leases) if (this.clock.now() >= end) this.#leases.delete(key);
    return Array.from(this.#leases.values(), ({ thing }) => thing);
  }

  /** The time until the first one ends. */
  get nextEnd(): Microseconds {
    return seconds(Math.min(...this.all().map((thing) => this.remaining(thing))));
  }
}
