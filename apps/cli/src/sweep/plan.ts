// What a sweep is to run.
import { createHash } from "node:crypto";
import { existsSync, readFileSync, statSync } from "node:fs";
import { createNetwork, type Scenario } from "@rum-mesh/sim";
import { version } from "../../package.json";
import { UsageError } from "../errors";
import { hardwareFor } from "../hardware";
import { builtIn, inputsOf, readScenario } from "../scenarios";
import type { Axis } from "./arguments";

const MAX_RUNS = 1_000_000;
const MAX_COMBINATIONS = 10_000;

/** A value for each axis. */
export interface Combination {
  readonly values: readonly string[];
  readonly overrides: readonly string[];
  /** The files that it reads. */
  readonly inputs: readonly string[];
  /** Of all that decides its results. Rows are taken from a file only if they have it. */
  readonly digest: string;
  /** The places in the report of its sleeping nodes. */
  readonly sleepers: readonly number[];
  /** Its plugins may keep things between runs, so each needs a process of its own. */
  readonly hasPlugins: boolean;
}

export interface Run {
  readonly combination: Combination;
  readonly seed: number;
}

/** Every combination with every seed. The last axis changes fastest. Each is checked first, so that no sweep fails half-way. */
export async function planRuns(
  file: string,
  axes: readonly Axis[],
  seeds: readonly number[],
): Promise<Run[]> {
  const count = axes.reduce((product, { values }) => product * values.length, 1);
  if (count > MAX_COMBINATIONS || count * seeds.length > MAX_RUNS)
    throw new UsageError(
      `A sweep has at most ${MAX_COMBINATIONS} combinations and ${MAX_RUNS} runs, not ${count} and ${count * seeds.length}`,
    );
  const tuples = axes.reduce<string[][]>(
    (made, { values }) => made.flatMap((tuple) => values.map((value) => [...tuple, value])),
    [[]],
  );
  const runs: Run[] = [];
  const warnings = new Set<string>();
  for (const values of tuples) {
    const overrides = values.map((value, i) => `${axes[i]?.key ?? ""}=${value}`);
    const scenario = await readScenario(file, overrides);
    // Only building it shows whether its boards can be had.
    if (scenario.nodes.some(({ board }) => board))
      createNetwork(scenario, { equip: await hardwareFor(scenario) });
    for (const warning of scenario.warnings) warnings.add(warning);
    const combination = {
      values,
      overrides,
      inputs: inputsOf(file, scenario),
      digest: digestOf(file, overrides, scenario),
      sleepers: scenario.nodes.flatMap(({ sleep }, i) => (sleep === undefined ? [] : i)),
      hasPlugins: scenario.nodes.some(({ plugins }) => plugins?.length),
    };
    for (const seed of seeds) runs.push({ combination, seed });
  }
  for (const warning of warnings) console.error(`warning: ${warning}`);
  return runs;
}

/** By the content of files and not their paths, which differ between the computers of a cluster. */
function digestOf(file: string, overrides: readonly string[], scenario: Scenario): string {
  const hash = createHash("sha256").update(JSON.stringify([version, builtIn(file), overrides]));
  for (const each of inputsOf(file, { ...scenario, pictureFile: undefined }))
    if (existsSync(each) && statSync(each).isFile()) hash.update(readFileSync(each));
  // With a letter first, so that no spreadsheet takes it for a number.
  return `s${hash.digest("hex").slice(0, 11)}`;
}
