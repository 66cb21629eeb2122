import type { World } from "../simulation";
import type { SimulatedNode } from "./node";

/**
 * Finds out whether frames would really get through. A node's belief that it has joined is only the first
 * condition: each parent up to the coordinator must be on, in range and on the same channel, must know its
 * child, and must be the one that the coordinator would route through.
 */
export class PathChecker {
  readonly #byAddress = new Map<number, SimulatedNode>();

  constructor(
    private readonly world: World,
    private readonly root: SimulatedNode,
  ) {}

  joined(node: SimulatedNode, address: number): void {
    this.#byAddress.set(address, node);
  }

  /** The node that last joined with this short address. */
  nodeAt(address: number): SimulatedNode | undefined {
    return this.#byAddress.get(address);
  }

  /** The hops of the node's working path, or undefined if it has none. */
  depthOf(node: SimulatedNode): number | undefined {
    if (!this.root.stack?.mac.network) return undefined;
    let hops = 0;
    // This ends, because each step agrees with the coordinator's table, which holds no loop.
    for (let at: SimulatedNode | undefined = node; at !== this.root; hops++) {
      at = this.#workingParent(at);
      if (!at) return undefined;
    }
    return hops;
  }

  #workingParent(child: SimulatedNode): SimulatedNode | undefined {
    const place = child.stack?.mac.network;
    if (place?.parent === undefined) return undefined;
    const entry = this.root.stack?.coordinator?.node(place.address);
    if (entry?.eui64 !== child.board.eui64 || entry.parent !== place.parent) return undefined;

    const parent = this.#byAddress.get(place.parent);
    const mac = parent?.stack?.mac;
    if (!parent || mac?.network?.address !== place.parent || mac.network.panId !== place.panId)
      return undefined;
    const [below, above] = [this.world.antennaOf(child.board), this.world.antennaOf(parent.board)];
    const connected = below.channel === above.channel && below.reaches(above) && above.reaches(below);
    return connected && mac.children().includes(place.address) ? parent : undefined;
  }
}
