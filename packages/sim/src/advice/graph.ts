/** For each node, those that it has a good link to and can relay for. An end node has none. */
export type Graph = readonly (readonly number[])[];

/** The nodes that have a path from the root, in the order of their hops. */
export function reachable(graph: Graph, root: number, without?: number): Set<number> {
  const found = new Set([root]);
  for (const node of found) for (const next of graph[node] ?? []) if (next !== without) found.add(next);
  return found;
}

/**
 * For each relay, the nodes whose every path leads through it. These are the graph's dominators, found by the iteration
 * of Cooper, Harvey and Kennedy.
 */
export function dependents(graph: Graph, root: number): Map<number, number[]> {
  const order = [...reachable(graph, root)];
  const rank = new Map(order.map((node, i) => [node, i]));
  const feeders = order.map((): number[] => []);
  for (const [i, node] of order.entries())
    for (const next of graph[node] ?? []) feeders[rank.get(next) ?? 0]?.push(i);

  // By rank: the nearest node that is on all its paths.
  const gate = [0];
  const meet = (a: number, b: number): number => {
    while (a !== b) [a, b] = a > b ? [gate[a] ?? 0, b] : [a, gate[b] ?? 0];
    return a;
  };
  for (let hasChanged = true; hasChanged;) {
    hasChanged = false;
    for (let i = 1; i < order.length; i++) {
      const found = (feeders[i] ?? []).filter((feeder) => feeder < gate.length).reduce(meet);
      hasChanged ||= found !== gate[i];
      gate[i] = found;
    }
  }

  const result = new Map<number, number[]>();
  for (const [i, node] of order.entries()) {
    for (let above = gate[i] ?? 0; above !== 0; above = gate[above] ?? 0) {
      const relay = order[above] ?? root;
      if (!result.get(relay)?.push(node)) result.set(relay, [node]);
    }
  }
  return result;
}
