// The entry of `sim.cjs`: all that `rum sim` needs.
import { seconds } from "@rum-mesh/hal";
import { createNetwork } from "@rum-mesh/sim";
import { simCommand } from "../commands/sim";
import { runRum } from "../program";
import { openScenario } from "../scenarios";

export async function main(): Promise<void> {
  await runRum([simCommand()]);
}

export async function rehearse(): Promise<void> {
  simCommand();
  const network = createNetwork(await openScenario("grid-100.yaml"));
  await network.simulation.run(seconds(90));
  network.report();
}
