import { ipso } from "@rum-mesh/app-ipso";
import { sensor, sensorCollector } from "@rum-mesh/app-sensor";
import { tftp, tftpClient } from "@rum-mesh/app-tftp";
import { type AnyPlugin, createNode } from "@rum-mesh/core";
import { edgeRouter } from "@rum-mesh/edge-router";
import { coordinator, endNode, router } from "@rum-mesh/mac";
import { sixlowpan } from "@rum-mesh/sixlowpan";
import type { NodeSpec, Scenario } from "../scenario/types";
import type { NetworkOptions } from "./api";
import type { SimulatedNode, StackNode } from "./node";

function memberRunsIpv6({ apps, compression }: NodeSpec): boolean {
  return compression !== undefined || apps.includes("ipso") || apps.includes("tftp");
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
    if (memberRunsIpv6(spec)) plugins.push(sixlowpan({ compression }));
  }
  if (spec.apps.includes("ipso")) plugins.push(ipso());
  if (spec.apps.includes("sensor")) plugins.push(sensor({ name: spec.name }));
  if (spec.apps.includes("tftp")) plugins.push(tftp());

  const extra = options.plugins?.(spec) ?? [];
  const kept = plugins.filter(({ name }) => !extra.some((other) => other.name === name));
  return createNode({ board, plugins: [...kept, ...extra] }) as StackNode;
}
