import { MAIN_POINT, type PointHandle, type PointRegistry } from "@rum-mesh/points";
import type { Remarks } from "../remarks";
import { specOf } from "../point";

/** Gives each sensor with Atmel's firmware a point, in the units that it last used. */
export class Feeds {
  readonly #feeds = new Map<number, Remarks & { readonly handle: PointHandle<number> }>();

  constructor(private readonly registry: PointRegistry) {}

  /** Declares the point of a node that has readings in the store. */
  recall(address: number): void {
    if (this.registry.points(address).some(({ name }) => name === MAIN_POINT)) return;
    const [newest] = this.registry.history(address, MAIN_POINT, { limit: 1 });
    if (newest) this.of(address, newest);
  }

  of(address: number, { units, madeUp }: Remarks): PointHandle<number> {
    const feed = this.#feeds.get(address);
    if (feed?.units === units && feed.madeUp === madeUp) return feed.handle;
    feed?.handle.remove();
    const handle = this.registry.standIn(address).reading(MAIN_POINT, specOf({ units, madeUp }));
    this.#feeds.set(address, { units, madeUp, handle });
    return handle;
  }

  forget(address: number): void {
    this.#feeds.delete(address);
  }
}
