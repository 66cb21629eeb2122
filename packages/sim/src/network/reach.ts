import type { Microseconds } from "@rum-mesh/hal";
import type { Antenna } from "../air/antenna";
import type { Medium } from "../air/medium";
import type { Slot } from "./slot";

/** The share of its frames that a link must carry, in each direction, to count. */
const USABLE = 0.5;

/** Says from the medium alone whether two nodes have a path of usable links, through routers that are on. */
export class Reach {
  /** The network's. */
  channel: number;

  readonly #slots = new Map<Antenna, Slot>();
  /** By frame length and relay: all the nodes that it can reach. Relays that reach each other share one set. */
  readonly #regions = new Map<number, Map<Slot, ReadonlySet<Slot>>>();
  // What those hold for.
  #channel = -1;
  #revision = -1;
  #until: Microseconds = 0;

  /** @param channel Unset if the coordinator has yet to choose. The first that is known then stands in. */
  constructor(
    private readonly medium: Medium,
    channel: number | undefined,
  ) {
    this.channel = channel ?? medium.phy.channels.find((each) => medium.variation?.covers(each) ?? true) ?? 0;
  }

  /** Takes note of a node that has been switched on or off. */
  switched(node: Slot): void {
    this.#slots.set(node.antenna, node);
    this.#until = 0;
  }

  /** @param length Of the frames, without their FCS. */
  connects(a: Slot, b: Slot, length: number): boolean {
    if (!a.powered || !b.powered) return false;
    this.#forgetIfStale();
    if (isRelay(a)) return this.#regionOf(a, length).has(b);
    if (isRelay(b)) return this.#regionOf(b, length).has(a);
    return this.#poweredNear(a).some(
      (next) =>
        (next === b || (isRelay(next) && this.#regionOf(next, length).has(b))) &&
        this.#isUsable(a, next, length),
    );
  }

  #forgetIfStale(): void {
    const { clock, revision, variation } = this.medium;
    const { channel } = this;
    const now = clock.now();
    if (now < this.#until && channel === this.#channel && revision === this.#revision) return;
    this.#regions.clear();
    this.#channel = channel;
    this.#revision = revision;
    this.#until = variation?.steadyUntil(channel, now) ?? Infinity;
  }

  #regionOf(relay: Slot, length: number): ReadonlySet<Slot> {
    let regions = this.#regions.get(length);
    if (!regions) this.#regions.set(length, (regions = new Map<Slot, ReadonlySet<Slot>>()));
    const known = regions.get(relay);
    if (known) return known;

    const region = new Set([relay]);
    for (const node of region) {
      if (!isRelay(node)) continue;
      regions.set(node, region);
      for (const next of this.#poweredNear(node))
        if (!region.has(next) && this.#isUsable(node, next, length)) region.add(next);
    }
    return region;
  }

  #poweredNear({ antenna }: Slot): Slot[] {
    return antenna.neighbours
      .map((other) => this.#slots.get(other))
      .filter((node): node is Slot => node?.powered === true);
  }

  #isUsable({ antenna: a }: Slot, { antenna: b }: Slot, length: number): boolean {
    return a.shareTo(b, this.#channel, length) >= USABLE && b.shareTo(a, this.#channel, length) >= USABLE;
  }
}

function isRelay({ spec }: Slot): boolean {
  return spec.role !== "end";
}
