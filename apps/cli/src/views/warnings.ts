import type { NetworkEvents } from "@rum-mesh/sim";

/** Nodes that are named for one and the same warning. A whole grid may run the plugin that causes it. */
const MAX_NAMED = 3;
/** Warnings whose nodes are counted. With more, the counts start anew. */
const MAX_REMEMBERED = 256;

/** A listener that logs the warnings of a network's nodes, but not the same one for each of thousands. */
export function warnings(log: (line: string) => void): (warning: NetworkEvents["warning"]) => void {
  const nodesOf = new Map<string, Set<unknown>>();
  return ({ node, message }) => {
    if (nodesOf.size >= MAX_REMEMBERED && !nodesOf.has(message)) nodesOf.clear();
    const nodes = nodesOf.get(message) ?? new Set();
    if (nodes.size > MAX_NAMED) return;
    nodesOf.set(message, nodes.add(node));
    log(`warning: ${nodes.size > MAX_NAMED ? "further nodes" : node.spec.name}: ${message}`);
  };
}
