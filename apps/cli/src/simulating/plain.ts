// The entry of `dist/plain-sim.cjs`: `rum sim` for one run of simulated radios, which is the case that must be fastest.
// What is imported dynamically from here runs slower: tsup.config.js says why.
import { existsSync, statSync } from "node:fs";
import { runRum } from "../program";
import { readScenario } from "../scenarios";
import { isSweep, overridesOf, type SimOptions, simOptions } from "./options";
import { runOnce } from "./run";

/** Runs the process's `rum sim`, or says nothing and returns false if that needs the whole command. */
export async function tryPlainSim(): Promise<boolean> {
  let isPlain = true;
  async function sim(file: string, options: SimOptions): Promise<void> {
    // The whole command could not read a pipe again.
    const isPipe = existsSync(file) && !statSync(file).isFile();
    isPlain = !isPipe && !isSweep(options) && options.report === undefined;
    if (!isPlain) return;
    const scenario = await readScenario(file, overridesOf(options));
    isPlain = scenario.nodes.every(({ board }) => board === undefined);
    if (isPlain) await runOnce(scenario, file, options);
  }
  await runRum([simOptions().action(sim)]);
  return isPlain;
}
