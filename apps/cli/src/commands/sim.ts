import type { Command } from "commander";
import { UsageError } from "../errors";
import { hardwareFor } from "../hardware";
import { readScenario } from "../scenarios";
import { isSweep, overridesOf, type SimOptions, simOptions } from "../simulating/options";
import { print, runOnce, warnOfLateTimes } from "../simulating/run";

export function simCommand(): Command {
  return simOptions().action(sim);
}

async function sim(file: string, options: SimOptions): Promise<void> {
  const { seed, seeds, json = false, pcap, report: page } = options;
  // What a plugin prints must not get into results that a program reads.
  if (json || pcap === "-") console.log = console.info = console.debug = console.error;
  if (isSweep(options) && pcap !== undefined)
    throw new UsageError("--pcap takes one run, and this is a sweep");
  const scenario = await readScenario(file, overridesOf(options));
  if (isSweep(options)) {
    warnOfLateTimes(scenario, file);
    print(await (await import("../sweep")).sweep(file, seeds ?? [seed], options));
    return;
  }
  const equip = await hardwareFor(scenario);
  if (page === undefined) return runOnce(scenario, file, options, { equip });
  const { recordRun } = await import("../report");
  await runOnce(scenario, file, options, { equip, record: (network) => recordRun(network, page, file) });
}
