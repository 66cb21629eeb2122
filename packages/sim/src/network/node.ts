import { ipso } from "@rum-mesh/app-ipso";
import { type AnyPlugin, createNode, type NodeBase } from "@rum-mesh/core";
import { type EdgeRouter, edgeRouter } from "@rum-mesh/edge-router";
import type { Board, IpLink } from "@rum-mesh/hal";
import type { Ipv6, Udp } from "@rum-mesh/ipv6";
import { type Coordinator, coordinator, endNode, type Mac, router } from "@rum-mesh/mac";
import { sixlowpan } from "@rum-mesh/sixlowpan";
import type { NodeSpec, Scenario } from "../scenario/types";

/** A running node of a scenario. Which services it has depends on its role and applications. */
export interface StackNode extends NodeBase {
  readonly mac: Mac;
  readonly udp?: Udp;
  readonly ipv6?: Ipv6;
  readonly coordinator?: Coordinator;
  readonly edgeRouter?: EdgeRouter;
}

/** A node of a scenario, which lasts while its power comes and goes. */
export interface SimulatedNode {
  readonly spec: NodeSpec;
  readonly board: Board;
  /** What runs on it. Undefined while it is off; made anew each time it is switched on. */
  readonly stack: StackNode | undefined;
  /** The short address that it has, or last had. */
  readonly address: number | undefined;
}

export function runsIpv6({ role, apps, compression }: NodeSpec): boolean {
  return (
    role === "coordinator" || compression !== undefined || apps.includes("ipso") || apps.includes("tftp")
  );
}

/** Picks the plugins that a scenario asks for. */
export function assemble(
  { spec, board }: SimulatedNode,
  { channel, panId, prefix, demoMode }: Scenario["network"],
  link: IpLink | undefined,
  extra: readonly AnyPlugin[],
): StackNode {
  const plugins: AnyPlugin[] = [];
  if (spec.role === "coordinator") {
    plugins.push(coordinator({ channel, panId, demoMode }), edgeRouter({ prefix, link }));
  } else {
    plugins.push((spec.role === "router" ? router : endNode)({ channel, demoMode }));
    if (runsIpv6(spec)) plugins.push(sixlowpan());
  }
  if (spec.apps.includes("ipso")) plugins.push(ipso());
  return createNode({ board, plugins: [...plugins, ...extra] }) as StackNode;
}
