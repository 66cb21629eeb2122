import { ipso } from "@rum-mesh/app-ipso";
import { sensor, sensorCollector, type SensorCollector } from "@rum-mesh/app-sensor";
import { tftp, tftpClient, type TftpClient } from "@rum-mesh/app-tftp";
import { type AnyPlugin, createNode, type NodeBase } from "@rum-mesh/core";
import { type EdgeRouter, edgeRouter } from "@rum-mesh/edge-router";
import type { Board } from "@rum-mesh/hal";
import type { Ipv6, Udp } from "@rum-mesh/ipv6";
import { type Coordinator, coordinator, endNode, type Mac, type Network, router } from "@rum-mesh/mac";
import { sixlowpan } from "@rum-mesh/sixlowpan";
import type { NodeSpec, Scenario } from "../scenario/types";
import type { NetworkOptions } from "./api";

/** A running node of a scenario. Which services it has depends on its role and applications. */
export interface StackNode extends NodeBase {
  readonly mac: Mac;
  readonly udp?: Udp;
  readonly ipv6?: Ipv6;
  readonly coordinator?: Coordinator;
  readonly edgeRouter?: EdgeRouter;
  readonly sensors?: SensorCollector;
  readonly tftp?: TftpClient;
}

/** A node of a scenario, which lasts while its power comes and goes. */
export interface SimulatedNode {
  readonly spec: NodeSpec;
  readonly board: Board;
  readonly powered: boolean;
  /** What runs on it, made anew each time it is switched on. Undefined while it is off, and if it runs firmware. */
  readonly stack: StackNode | undefined;
  /** The short address that it has, or last had. */
  readonly address: number | undefined;
  /** Where it believes that it is; for firmware, what the air has shown. */
  readonly place: Network | undefined;
  pressButton(): void;
}

export function runsIpv6({ role, apps, compression }: NodeSpec): boolean {
  return (
    role === "coordinator" || compression !== undefined || apps.includes("ipso") || apps.includes("tftp")
  );
}

/** Picks the plugins that a scenario asks for. */
export function assemble(
  { spec, board }: SimulatedNode,
  network: Scenario["network"],
  options: NetworkOptions,
): StackNode {
  const { channel, panId, prefix, demoMode } = network;
  const key = spec.key === "none" ? undefined : (spec.key ?? network.key);
  const { compression } = spec;
  const plugins: AnyPlugin[] = [];
  if (spec.role === "coordinator") {
    plugins.push(
      coordinator({ channel, panId, demoMode, key }),
      edgeRouter({ compression, ...options.edgeRouter, prefix, link: options.link }),
    );
    plugins.push(sensorCollector(), tftpClient());
  } else {
    const joining = { channel, demoMode, key, roam: true };
    const sleep =
      spec.sleep === undefined ? undefined : { period: spec.sleep, veryLowPower: spec.veryLowPower };
    plugins.push(spec.role === "router" ? router(joining) : endNode({ ...joining, sleep }));
    if (runsIpv6(spec)) plugins.push(sixlowpan({ compression }));
  }
  if (spec.apps.includes("ipso")) plugins.push(ipso());
  if (spec.apps.includes("sensor")) plugins.push(sensor({ name: spec.name }));
  if (spec.apps.includes("tftp")) plugins.push(tftp());

  const extra = options.plugins?.(spec) ?? [];
  const kept = plugins.filter(({ name }) => !extra.some((other) => other.name === name));
  return createNode({ board, plugins: [...kept, ...extra] }) as StackNode;
}
