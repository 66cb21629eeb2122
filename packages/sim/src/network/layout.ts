import type { Position } from "../air/options";
import type { NodeSpec, Scenario } from "../scenario/types";
import type { World } from "../simulation";
import type { Slot } from "./slot";

/** In a scenario with `links`, a node that is added or moved is linked to those within this many metres. */
const LINK_RANGE = 80;

/** Says who hears whom. */
export interface Layout {
  readonly links: Scenario["links"];
  /** @throws RangeError if there is no place for such a node. */
  check(spec: NodeSpec, neighbours: readonly string[] | undefined): void;
  /** Places a node that is new, or moves one. */
  move(node: Slot, at: Position, neighbours: readonly string[] | undefined): void;
}

/** By positions, or by the scenario's links. */
export class PlannedLayout implements Layout {
  links: Scenario["links"];

  constructor(
    private readonly world: World,
    private readonly nodes: readonly Slot[],
    private readonly named: (name: string) => Slot,
    links: Scenario["links"],
  ) {
    this.links = links;
    if (links) for (const [a, b] of links) world.link(named(a).board, named(b).board);
    else for (const { board, spec } of nodes) world.move(board, spec.at);
  }

  check(_spec: NodeSpec, neighbours: readonly string[] | undefined): void {
    for (const name of neighbours ?? []) this.named(name);
  }

  move(node: Slot, at: Position, neighbours: readonly string[] | undefined): void {
    const others =
      neighbours?.map(this.named) ??
      this.nodes.filter(({ spec }) => Math.hypot(spec.at[0] - at[0], spec.at[1] - at[1]) <= LINK_RANGE);
    node.moveTo(at);
    if (!this.links) return this.world.move(node.board, at);

    const { name } = node.spec;
    const linked = others.filter((other) => other !== node);
    for (const pair of this.links)
      if (pair.includes(name)) this.world.unlink(this.named(pair[0]).board, this.named(pair[1]).board);
    for (const other of linked) this.world.link(node.board, other.board);
    this.links = [
      ...this.links.filter((pair) => !pair.includes(name)),
      ...linked.map(({ spec }) => [spec.name, name] as const),
    ];
  }
}
