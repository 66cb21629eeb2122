import { coapGateway } from "@rum-mesh/app-coap";
import { assemble, coordinatorRole, endNodeRole, routerRole } from "@rum-mesh/assembly";
import type { AnyPlugin } from "@rum-mesh/core";
import { pointRegistry, type PointStore } from "@rum-mesh/points";
import type { NodeSpec, Scenario } from "../scenario/types";
import type { NetworkOptions } from "./api";

/** The plugins that a scenario asks for. */
export function pluginsOf(
  spec: NodeSpec,
  network: Scenario["network"],
  options: NetworkOptions,
  /** Whether any node serves CoAP. The coordinator then serves their last values. */
  hasCoap = false,
  store?: PointStore,
): AnyPlugin[] {
  const { name, role, apps, compression, ipv6 = network.ipv6, sleep: period, veryLowPower } = spec;
  const { channel, panId, prefix, demoMode } = network;
  const key = spec.key === "none" ? undefined : (spec.key ?? network.key);
  const settings = { name, apps, compression, sensor: { interval: spec.interval } };
  const further = [(spec.plugins ?? []).flatMap(({ loaded = [] }) => loaded), options.plugins?.(spec) ?? []];
  if (role === "coordinator") {
    const edgeRouter = { ...options.edgeRouter, prefix, link: options.link };
    const mac = { channel, panId, demoMode, key };
    return assemble(
      coordinatorRole,
      { ...settings, mac, edgeRouter },
      [pointRegistry({ store }), ...(hasCoap ? [coapGateway()] : [])],
      ...further,
    );
  }
  const mac = { channel, demoMode, key, roam: true };
  if (role === "router") return assemble(routerRole, { ...settings, ipv6, mac }, ...further);
  const sleep = period === undefined ? undefined : { period, veryLowPower };
  return assemble(endNodeRole, { ...settings, ipv6, mac: { ...mac, sleep } }, ...further);
}
