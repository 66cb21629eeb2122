import type { NodeEntry } from "@rum-mesh/mac";
import type { BridgedNode } from "./api";

export type Member = Pick<NodeEntry, "address" | "eui64" | "role" | "sleepy" | "sleepPeriod" | "lost">;

/** The nodes that have topics: those in the table, and the coordinator if it has points. */
export function membersOf({ coordinator, registry, board }: BridgedNode): Member[] {
  const nodes = coordinator.nodes().map((node) => ({ ...node, lost: node.lost || node.hops === 0 }));
  const itself = {
    address: 0,
    eui64: board.eui64,
    role: "coordinator",
    sleepy: false,
    sleepPeriod: undefined,
    lost: false,
  } as const;
  return registry?.points(0).length ? [itself, ...nodes] : nodes;
}

export function eui64Of({ coordinator, board }: BridgedNode, address: number): bigint | undefined {
  return address === 0 ? board.eui64 : coordinator.node(address)?.eui64;
}
