import type { Position } from "../air/options";
import type { NodeSpec } from "../scenario/types";
import type { World } from "../simulation";
import type { Replay } from "../trace/replay";
import { Seating } from "../trace/seating";
import type { Layout } from "./layout";
import type { Slot } from "./slot";

/** Says who hears whom by a trace. Positions then only tell where a node is drawn. */
export class TraceLayout implements Layout {
  readonly links = undefined;
  readonly #seating: Seating;
  readonly #seated = new Set<Slot>();

  constructor(
    private readonly world: World,
    nodes: readonly Slot[],
    private readonly replay: Replay,
    coordinator: number | undefined,
  ) {
    this.#seating = new Seating(replay.trace.nodes, coordinator);
    for (const spec of this.#seating.inOrder(nodes.map((node) => node.spec))) this.#seating.seat(spec);
    for (const node of nodes) this.#connect(node);
  }

  check(spec: NodeSpec, neighbours: readonly string[] | undefined): void {
    if (neighbours) throw new RangeError("On a trace a node hears those that it was measured to hear");
    this.#seating.numberOf(spec);
  }

  move(node: Slot, at: Position, neighbours: readonly string[] | undefined): void {
    this.check(node.spec, neighbours);
    node.moveTo(at);
    if (!this.#seated.has(node)) this.#connect(node);
  }

  #connect(node: Slot): void {
    const { antenna } = node;
    this.replay.assign(antenna.number, this.#seating.seat(node.spec));
    for (const { antenna: other } of this.#seated)
      if (this.replay.areNeighbours(antenna.number, other.number)) this.world.topology.pair(antenna, other);
    this.#seated.add(node);
  }
}
