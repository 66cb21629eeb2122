import type { SimulatedNetwork, SimulatedNode } from "@rum-mesh/sim";
import { formatTable, plural } from "./table";

const MAX_ROWS = 120;
const ROLE_NAMES = { coordinator: "coordinator", router: "router", end: "end node" };

/** The tree with each node's addresses, and below it the nodes that are not in it. */
export function formatTree(network: SimulatedNetwork): string {
  const attached = new Set(network.nodes.filter((node) => network.depthOf(node) !== undefined));
  const childrenOf = new Map<number | undefined, SimulatedNode[]>();
  for (const node of attached) {
    const parent = node.place?.parent;
    childrenOf.set(parent, [...(childrenOf.get(parent) ?? []), node]);
  }

  const rows: string[][] = [];
  function add(node: SimulatedNode, branch: string, indent: string): void {
    rows.push([
      branch + node.spec.name,
      ROLE_NAMES[node.spec.role],
      String(node.address),
      node.stack?.ipv6?.address ?? "",
    ]);
    const children = childrenOf.get(node.address) ?? [];
    for (const child of children) {
      const isLast = child === children.at(-1);
      add(child, indent + (isLast ? "└─ " : "├─ "), indent + (isLast ? "   " : "│  "));
    }
  }
  if (attached.has(network.coordinator)) add(network.coordinator, "", "");
  for (const { spec, powered } of network.nodes.filter((node) => !attached.has(node))) {
    rows.push([spec.name, ROLE_NAMES[spec.role], "", powered ? "not joined" : "off"]);
  }

  const table = formatTable([["NODE", "ROLE", "ADDRESS", "IPv6"], ...rows.slice(0, MAX_ROWS)]);
  return rows.length > MAX_ROWS ? `${table}\n… and ${plural(rows.length - MAX_ROWS, "more node")}` : table;
}
