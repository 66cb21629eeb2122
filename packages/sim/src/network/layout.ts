import type { Position } from "../air/options";
import type { Scenario } from "../scenario/types";
import type { World } from "../simulation";
import type { Slot } from "./slot";

/** In a scenario with `links`, a node that is added or moved is linked to those within this many metres. */
const LINK_RANGE = 80;

/** Says who hears whom, by positions or by the scenario's links. */
export class Layout {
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

  move(node: Slot, at: Position, neighbours: readonly string[] | undefined): void {
    if (!at.every(Number.isFinite)) throw new RangeError("A position is two numbers");
    const others =
      neighbours?.map(this.named) ??
      this.nodes.filter(({ spec }) => Math.hypot(spec.at[0] - at[0], spec.at[1] - at[1]) <= LINK_RANGE);
    node.spec = { ...node.spec, at };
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
