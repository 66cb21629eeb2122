import type { SimulatedNetwork, StackNode } from "@rum-mesh/sim";

type Root = StackNode & Required<Pick<StackNode, "coordinator">>;

/** Hands over the coordinator's stack, now and whenever it is switched off or on. */
export function followCoordinator(network: SimulatedNetwork, attach: (node: Root | undefined) => void): void {
  const handOver = () => attach(network.coordinator.stack as Root | undefined);
  for (const event of ["powerOn", "powerOff"] as const)
    network.on(event, (node) => node === network.coordinator && handOver());
  handOver();
}
