import { MAIN_POINT, type PointHandle, type PointRegistry } from "@rum-mesh/points";
import type { Remarks } from "../extensions";
import { specOf } from "../point";

/** Gives each sensor a point, in the units that it last used. */
export class Feeds {
  readonly #feeds = new Map<number, Remarks & { readonly handle: PointHandle<number> }>();

  constructor(private readonly registry: PointRegistry) {}

  /** Declares the point of a node that has readings in the store. */
  recall(address: number): void {
    const [newest] = this.#feeds.has(address) ? [] : this.registry.history(address, MAIN_POINT, { limit: 1 });
    if (newest) this.of(address, { madeUp: false, ...newest });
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
