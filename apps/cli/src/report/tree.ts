import type { SimulatedNetwork, SimulatedNode } from "@rum-mesh/sim";
import { plural } from "../views/table";
import { type Markup, markup } from "./markup";
import { legend, type Point } from "./plot";

const WIDTH = 1080;
const MAX_HEIGHT = 720;
const MARGIN = 36;
const MAX_LABELS = 100;
const KINDS = { coordinator: "coordinator", router: "router", end: "end node", lost: "no path", off: "off" };

/** The tree at the end of the run, with each node where it stands. */
export function drawTree(network: SimulatedNetwork): Markup {
  const { nodes } = network;
  const depths = new Map(nodes.map((node) => [node, network.depthOf(node)]));
  const byAddress = new Map(
    nodes.flatMap((node) => (depths.get(node) === undefined ? [] : [[node.address, node]])),
  );
  const { places, height, room } = fit(positionsOf(nodes, depths));
  const at = (node: SimulatedNode) => places.get(node) ?? [0, 0];
  const radius = Math.min(11, Math.max(1.5, room / 5));
  const kindOf = (node: SimulatedNode) =>
    !node.powered ? "off" : depths.get(node) === undefined ? "lost" : node.spec.role;

  const links = [...byAddress.values()].map((node) => {
    const parent = byAddress.get(node.place?.parent ?? -1);
    return parent && markup`M${at(node)[0]} ${at(node)[1]}L${at(parent)[0]} ${at(parent)[1]}`;
  });
  const dots = nodes.map((node) => {
    const [[x, y], depth, { name }] = [at(node), depths.get(node), node.spec];
    const note = `${name}: ${depth ? plural(depth, "hop") : KINDS[kindOf(node)]}`;
    const size = node === network.coordinator ? Math.max(6, 1.3 * radius) : radius;
    return markup`<circle class="${kindOf(node)}" cx="${x}" cy="${y}" r="${size}"><title>${note}</title></circle>${
      nodes.length <= MAX_LABELS && markup`<text class="name" x="${x}" y="${y + size + 14}">${name}</text>`
    }`;
  });
  const kinds = new Set<string>(nodes.map(kindOf));
  return markup`<svg viewBox="0 0 ${WIDTH} ${height}" role="img" aria-label="The tree">${[
    markup`<path class="links" stroke-width="${Math.min(2, radius / 3)}" d="${links}"/>`,
    dots,
  ]}</svg>${legend(Object.entries(KINDS).filter(([kind]) => kinds.has(kind)))}`;
}

/** A scenario with `links` or a trace need not say where its nodes are. They then go in rows, by depth. */
function positionsOf(
  nodes: readonly SimulatedNode[],
  depths: ReadonlyMap<SimulatedNode, number | undefined>,
): Map<SimulatedNode, Point> {
  const isPlaced = new Set(nodes.map(({ spec }) => String(spec.at))).size > nodes.length / 2;
  const counts = new Map<number, number>();
  return new Map(
    nodes.map((node) => {
      const row = depths.get(node) ?? -1;
      counts.set(row, (counts.get(row) ?? 0) + 1);
      return [node, isPlaced ? node.spec.at : [counts.get(row) ?? 0, row]];
    }),
  );
}

/** Scales positions to the page. `room` is about how far apart nodes then are. */
function fit<Key>(positions: ReadonlyMap<Key, Point>): {
  places: Map<Key, Point>;
  height: number;
  room: number;
} {
  const extent = (axis: 0 | 1) => {
    const sorted = Float64Array.from(positions.values(), (point) => point[axis]).sort();
    return { low: sorted[0] ?? 0, size: (sorted.at(-1) ?? 0) - (sorted[0] ?? 0) };
  };
  const [x, y] = [extent(0), extent(1)];
  const tallest = Math.min(MAX_HEIGHT, 200 + 60 * Math.sqrt(positions.size)) - 2 * MARGIN;
  const factor = x.size + y.size === 0 ? 0 : Math.min((WIDTH - 2 * MARGIN) / x.size, tallest / y.size);
  const left = (WIDTH - x.size * factor) / 2;
  return {
    places: new Map(
      [...positions].map(([key, [a, b]]) => [
        key,
        [left + (a - x.low) * factor, MARGIN + (b - y.low) * factor],
      ]),
    ),
    height: y.size * factor + 2 * MARGIN,
    room: Math.sqrt(((x.size * factor + MARGIN) * (y.size * factor + MARGIN)) / positions.size),
  };
}
