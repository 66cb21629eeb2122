// What a process of the pool does. Import it only dynamically, so that it stays a file of its own in the bundle.
import { createNetwork, type RunReport } from "@rum-mesh/sim";
import { tuneEngine } from "../engine";
import { hardwareFor } from "../hardware";
import { readScenario } from "../scenarios";
import { warnings } from "../views/warnings";
import type { Run } from "./plan";
import { type Figures, figuresOf } from "./table";

export const filename = import.meta.url;

/** A run's report without its nodes, which over many runs would fill the memory. */
export type SeedReport = Omit<RunReport, "perNode">;

export interface Result {
  readonly report: SeedReport;
  readonly figures: Figures;
  readonly warnings: readonly string[];
}

export default async function perform({ file, combination, seed }: Run & { file: string }): Promise<Result> {
  // What a plugin prints must not get into the results.
  process.stdout.write = process.stderr.write.bind(process.stderr);
  const scenario = await readScenario(file, combination.overrides);
  const network = createNetwork(scenario, { seed, equip: await hardwareFor(scenario) });
  const lines: string[] = [];
  network.on(
    "warning",
    warnings((line) => lines.push(line)),
  );
  tuneEngine(scenario.duration);
  await network.simulation.run(scenario.duration);
  const { perNode, ...report } = network.report();
  // Plugins may have files to close.
  if (combination.hasPlugins) await network.stop();
  return {
    report,
    figures: figuresOf({ ...report, perNode }, combination.sleepers),
    warnings: [...new Set(lines)],
  };
}
