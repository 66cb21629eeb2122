import type { Microseconds } from "@rum-mesh/hal";
import type { Antenna } from "../air/antenna";
import type { Medium } from "../air/medium";
import type { Slot } from "./slot";

/** The share of its frames that a link must carry, in each direction, to count. */
const USABLE = 0.5;

/** What is known of one node's way to a target. */
interface Way {
  /** The neighbour through which it last got there. */
  next: Slot | undefined;
  exists: boolean;
  /** The state of the air for which `exists` holds. */
  epoch: number;
}

/** A node to be reached with frames of one length. */
interface Target {
  readonly node: Slot;
  readonly length: number;
  readonly ways: Map<Slot, Way>;
}

/**
 * Says from the medium alone whether two nodes have a path of usable links, through routers that are on.
 *
 * Fading changes every link every second, but breaks few paths. So it tries the path that it last found, and searches
 * only from where that ends.
 */
export class Reach {
  /** The network's. */
  channel: number;

  /** By the number of its antenna. */
  readonly #slots: (Slot | undefined)[] = [];
  /** By node and frame length. */
  readonly #targets = new Map<Slot, Target[]>();
  #epoch = 0;
  // What the epoch stands for.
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
    this.#slots[node.antenna.number] = node;
    this.#until = 0;
  }

  /** @param length Of the frames, without their FCS. */
  connects(a: Slot, b: Slot, length: number): boolean {
    if (!a.powered || !b.powered) return false;
    this.#followAir();
    // Usable links go both ways, so all traffic to and from the coordinator shares one target.
    const [start, end] = a.spec.role === "coordinator" ? [b, a] : [a, b];
    const target = this.#targetAt(end, length);
    return this.#known(start, target) ?? this.#search(start, target);
  }

  #followAir(): void {
    const { clock, revision, variation } = this.medium;
    const { channel } = this;
    const now = clock.now();
    if (now < this.#until && channel === this.#channel && revision === this.#revision) return;
    this.#epoch++;
    this.#channel = channel;
    this.#revision = revision;
    this.#until = variation?.steadyUntil(channel, now) ?? Infinity;
  }

  #targetAt(node: Slot, length: number): Target {
    let byLength = this.#targets.get(node);
    if (!byLength) this.#targets.set(node, (byLength = []));
    return (byLength[length] ??= { node, length, ways: new Map() });
  }

  #known(node: Slot, target: Target): boolean | undefined {
    if (node === target.node) return true;
    const way = target.ways.get(node);
    return way?.epoch === this.#epoch ? way.exists : undefined;
  }

  /** Breadth first, except that from each node that it comes to it follows the last path for as long as that holds. */
  #search(start: Slot, target: Target): boolean {
    const cameFrom = new Map<Slot, Slot | undefined>([[start, undefined]]);
    const leadsThere = (from: Slot, first: Slot | undefined): boolean => {
      for (let at = from, next = first; next; at = next, next = target.ways.get(at)?.next) {
        if (cameFrom.has(next) || !this.#mayPass(at, next, target)) return false;
        cameFrom.set(next, at);
        if (!this.#known(next, target)) continue;
        for (let before = cameFrom.get(next); before; next = before, before = cameFrom.get(next))
          target.ways.set(before, { next, exists: true, epoch: this.#epoch });
        return true;
      }
      return false;
    };

    if (leadsThere(start, target.ways.get(start)?.next)) return true;
    for (const from of cameFrom.keys())
      if (from.antenna.neighbours.some((other) => leadsThere(from, this.#slotOf(other)))) return true;
    for (const node of cameFrom.keys())
      target.ways.set(node, { next: target.ways.get(node)?.next, exists: false, epoch: this.#epoch });
    return false;
  }

  #mayPass({ antenna: from }: Slot, next: Slot, { node, length }: Target): boolean {
    if (!next.powered || (next.spec.role === "end" && next !== node)) return false;
    const { antenna: to } = next;
    return (
      from.shareTo(to, this.#channel, length) >= USABLE && to.shareTo(from, this.#channel, length) >= USABLE
    );
  }

  #slotOf(antenna: Antenna): Slot | undefined {
    return this.#slots[antenna.number];
  }
}
