// The entry of `sim.cjs`: all that `rum sim` needs.
import { seconds } from "@rum-mesh/hal";
import { createNetwork } from "@rum-mesh/sim";
import { simCommand } from "../commands/sim";
import { runRum } from "../program";
import { openScenario } from "../scenarios";

export async function main(): Promise<void> {
  await runRum([simCommand()]);
}

/**
 * Has V8 compile what most runs use, which it does only at a function's first call.
 * It must not tune the engine: bytecode is refused by a process whose flags differ.
 */
export async function rehearse(): Promise<void> {
  simCommand();
  const network = createNetwork(await openScenario("grid-100.yaml"));
  await network.simulation.run(seconds(90));
  network.report();
}
