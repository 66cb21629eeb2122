import type { PointHandle, PointRegistry, PointSpec } from "@rum-mesh/points";
import { POINT } from "./reading";

/** The protocol tells only a reading's units. These are those of Atmel's sensors and ours. */
const QUANTITIES = new Map([
  ["degc", "Temperature"],
  ["degf", "Temperature"],
  ["%rh", "Humidity"],
]);

/** Gives each sensor a point, in the units that it last used. */
export class Feeds {
  readonly #feeds = new Map<number, { readonly units: string; readonly handle: PointHandle<number> }>();

  constructor(private readonly registry: PointRegistry) {}

  /** Declares the point of a node that has readings in the store. */
  recall(address: number): void {
    const [newest] = this.#feeds.has(address) ? [] : this.registry.history(address, POINT, { limit: 1 });
    if (newest) this.of(address, newest.units);
  }

  of(address: number, units: string): PointHandle<number> {
    const feed = this.#feeds.get(address);
    if (feed?.units === units) return feed.handle;
    feed?.handle.remove();
    const label = QUANTITIES.get(units.toLowerCase().replace(" ", ""));
    const spec = {
      type: "number",
      unit: units,
      kind: label?.toLowerCase(),
      label: label ?? "Reading",
    } satisfies PointSpec;
    const handle = this.registry.standIn(address).reading(POINT, spec);
    this.#feeds.set(address, { units, handle });
    return handle;
  }

  forget(address: number): void {
    this.#feeds.delete(address);
  }
}
