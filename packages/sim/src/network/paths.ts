import type { Slot } from "./slot";

/** Deeper than any tree: a walk that gets this far is in a loop. */
const MAX_STEPS = 64;

/**
 * Finds out whether frames would really get through. A node's belief that it has joined is only the first
 * condition: each parent up to the coordinator must be on, in range and on the same channel, must know its
 * child, and must be the one that the coordinator would route through.
 */
export class PathChecker {
  readonly #byAddress = new Map<number, Slot>();

  constructor(private readonly root: Slot) {}

  joined(node: Slot, address: number): void {
    this.#byAddress.set(address, node);
  }

  /** The node that last joined with this short address. */
  nodeAt(address: number): Slot | undefined {
    return this.#byAddress.get(address);
  }

  /**
   * The hops of the node's working path, or undefined if it has none.
   *
   * @param known What earlier calls at the same instant have found. It is added to.
   */
  depthOf(node: Slot, known?: Map<Slot, number>): number | undefined {
    if (!this.root.place) return undefined;
    const path: Slot[] = [];
    let at: Slot | undefined = node;
    while (at !== this.root && !known?.has(at)) {
      if (path.push(at) > MAX_STEPS) return undefined;
      at = this.#workingParent(at);
      if (!at) return undefined;
    }
    const hops = path.length + (known?.get(at) ?? 0);
    for (const [i, each] of path.entries()) known?.set(each, hops - i);
    return hops;
  }

  #workingParent(child: Slot): Slot | undefined {
    const { place } = child;
    if (place?.parent === undefined) return undefined;
    // The table of a coordinator that runs firmware cannot be seen.
    const entry = this.root.stack?.coordinator?.node(place.address);
    if (!this.root.firmware && (entry?.eui64 !== child.board.eui64 || entry.parent !== place.parent))
      return undefined;

    const parent = this.#byAddress.get(place.parent);
    const above = parent?.place;
    if (
      !parent ||
      above?.address !== place.parent ||
      above.panId !== place.panId ||
      above.channel !== place.channel
    )
      return undefined;
    const inRange = child.antenna.linkTo(parent.antenna) && parent.antenna.linkTo(child.antenna);
    return inRange && parent.hasChild(place.address) ? parent : undefined;
  }
}
