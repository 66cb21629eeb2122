import type { NetworkOptions, Scenario } from "@rum-mesh/sim";

/** The network's `equip` option. The chip model and the AVR emulator are loaded only for a scenario that has boards. */
export async function hardwareFor({ nodes }: Scenario): Promise<NetworkOptions["equip"]> {
  if (nodes.every(({ board }) => board === undefined)) return undefined;
  return (await import("@rum-mesh/sim-boards")).equip;
}
