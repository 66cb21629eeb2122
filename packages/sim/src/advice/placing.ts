// Finds places for routers: again and again, the shortest chain of them that brings most stranded nodes in.
import { distanceToWall, type Position, type Wall } from "@rum-mesh/floor-plan";
import type { NodeSpec } from "../scenario/types";
import { dependents, type Graph, reachable } from "./graph";
import type { Signals } from "./links";

/** About this many places are tried on a grid, and at most as many beside walls. */
const SPOTS = 1200;
/** In metres. A thick wall can be crossed only from close by, on both sides. */
const BESIDE_WALL = 0.5;
/** In dB. More to spare makes a place no better. */
const PLENTY = 12;
const MAX_ROUTERS = 200;

/** The last router of a chain from the nodes that have a path. */
interface Chain {
  readonly at: Position;
  /** On its weakest link. */
  readonly spare: number;
  readonly before?: Chain;
}

/** The nodes with the routers that were added, which come last. */
export function withRouters(given: readonly NodeSpec[], signals: Signals, isRedundant: boolean): NodeSpec[] {
  const nodes = [...given];
  const root = nodes.findIndex(({ role }) => role === "coordinator");
  const spots = spotsFor(nodes, signals);

  function connect(isWanted: (node: number) => boolean, without?: number): void {
    while (nodes.length < given.length + MAX_ROUTERS) {
      const graph = signals.graphOf(nodes);
      const inside = reachable(graph, root, without);
      const outside = [...nodes.keys()].filter((i) => !inside.has(i) && i !== without && isWanted(i));
      const last =
        outside.length > 0 ? bestChain({ nodes, graph, inside, outside }, spots, signals) : undefined;
      if (!last) return;
      const places: Position[] = [];
      for (let link = last; link.before; link = link.before) places.unshift(link.at);
      for (const at of places) nodes.push({ name: freeName(nodes), role: "router", at, apps: [], start: 0 });
    }
  }

  connect(() => true);
  for (const tried = new Set<number>(); isRedundant;) {
    const [worst] = [...dependents(signals.graphOf(nodes), root)]
      .filter(([relay]) => !tried.has(relay))
      .sort(([, a], [, b]) => b.length - a.length);
    if (!worst) break;
    tried.add(worst[0]);
    connect((node) => worst[1].includes(node), worst[0]);
  }
  return nodes;
}

interface Situation {
  readonly nodes: readonly NodeSpec[];
  readonly graph: Graph;
  /** The nodes that have a path. */
  readonly inside: ReadonlySet<number>;
  /** Those that should. */
  readonly outside: readonly number[];
}

/** Breadth first, so that the chain has as few routers as can be. */
function bestChain(situation: Situation, spots: readonly Position[], signals: Signals): Chain | undefined {
  const { nodes, inside } = situation;
  const taken = new Set(nodes.map(({ at }) => String(at)));
  let front: Chain[] = nodes.flatMap(({ role, at }, i) =>
    inside.has(i) && role !== "end" ? { at, spare: PLENTY } : [],
  );
  let free = spots.filter((at) => !taken.has(String(at)));
  while (front.length > 0) {
    const [next, left]: [Chain[], Position[]] = [[], []];
    front.sort((a, b) => b.spare - a.spare);
    for (const at of free) {
      const spareTo = signals.from(at);
      let best: Chain | undefined;
      for (const before of front) {
        if (best && before.spare <= best.spare) break;
        const spare = Math.min(before.spare, spareTo(before.at));
        if (spare >= 0 && spare > (best?.spare ?? -1)) best = { at, spare, before };
      }
      if (best) next.push(best);
      else left.push(at);
    }
    const [best] = next
      .map((chain) => ({ chain, ...worthOf(chain, situation, signals) }))
      .sort((a, b) => b.gained - a.gained || b.spare - a.spare);
    if (best && best.gained > 0) return best.chain;
    [front, free] = [next, left];
  }
  return undefined;
}

/** How many stranded nodes a chain brings in, and what the weakest link that it takes has to spare. */
function worthOf(
  chain: Chain,
  { nodes, graph, outside }: Situation,
  signals: Signals,
): { gained: number; spare: number } {
  const spareTo = signals.from(chain.at);
  const heard = outside.map((node) => ({ node, spare: spareTo(nodes[node]?.at ?? chain.at) }));
  const missing = new Set(outside);
  let { spare } = chain;
  for (const link of heard.filter((each) => each.spare >= 0).sort((a, b) => b.spare - a.spare)) {
    const queue = missing.delete(link.node) ? [link.node] : [];
    if (queue.length > 0) spare = Math.min(spare, link.spare);
    for (const node of queue) queue.push(...(graph[node] ?? []).filter((next) => missing.delete(next)));
  }
  return { gained: outside.length - missing.size, spare };
}

/** Within the rectangle that holds all nodes and walls, to a tenth of a metre, and not inside a wall. */
function spotsFor(nodes: readonly NodeSpec[], { walls, range }: Signals): Position[] {
  const points = [...nodes.map(({ at }) => at), ...walls.flatMap(({ from, to }) => [from, to])];
  const span = (axis: 0 | 1) => {
    const values = points.map((point) => point[axis]).sort((a, b) => a - b);
    return { least: values[0] ?? 0, size: (values.at(-1) ?? 0) - (values[0] ?? 0) };
  };
  const [x, y] = [span(0), span(1)];
  const step = Math.max(0.5, Math.sqrt((x.size * y.size) / SPOTS), Math.max(x.size, y.size) / SPOTS);
  const spread = ({ least, size }: typeof x) => {
    const count = Math.max(1, Math.round(size / step));
    return Array.from({ length: count }, (_, i) => least + (size * (i + 0.5)) / count);
  };
  const grid = spread(x).flatMap((across) => spread(y).map((down): Position => [across, down]));
  const thickest = walls.toSorted((a, b) => b.loss - a.loss).slice(0, SPOTS / 2);
  const beside = thickest.flatMap((wall) => besides(wall, Math.max(2 * step, range / 20))).slice(0, SPOTS);
  const isWithin = (value: number, { least, size }: typeof x) => value >= least && value <= least + size;
  return [...grid, ...beside.filter(([a, b]) => isWithin(a, x) && isWithin(b, y))]
    .map(([a, b]): Position => [Math.round(10 * a) / 10, Math.round(10 * b) / 10])
    .filter((spot) => walls.every((wall) => distanceToWall(spot, wall) > BESIDE_WALL / 2));
}

/** Pairs of places that face each other across a wall. */
function besides({ from, to }: Wall, step: number): Position[] {
  const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
  const length = Math.hypot(dx, dy);
  const count = Math.min(Math.ceil(length / step), SPOTS / 8);
  return Array.from({ length: count }, (_, i) => (i + 0.5) / count).flatMap((share) =>
    [BESIDE_WALL / length, -BESIDE_WALL / length].map((aside): Position => [
      from[0] + share * dx - aside * dy,
      from[1] + share * dy + aside * dx,
    ]),
  );
}

function freeName(nodes: readonly NodeSpec[]): string {
  const taken = new Set(nodes.map(({ name }) => name));
  let number = 1;
  while (taken.has(`added${number}`)) number++;
  return `added${number}`;
}
