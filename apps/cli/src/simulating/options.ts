import { Command, Option } from "commander";
import { seedList, seedOption, wholeNumber } from "../options";
import { SCENARIO_HELP } from "../scenarios";
import type { SweepOptions } from "../sweep";
import { addAxis, readShard } from "../sweep/arguments";

export interface SimOptions extends SweepOptions {
  readonly seed: number;
  readonly seeds?: readonly number[];
  readonly pcap?: string;
}

/** `rum sim` with its options, and no action yet. */
export function simOptions(): Command {
  return new Command("sim")
    .description("run a scenario in virtual time, as fast as possible, and report on it")
    .argument("<scenario>", SCENARIO_HELP)
    .addOption(seedOption())
    .addOption(
      new Option("--seeds <list>", "run each of these seeds, such as 1..10, on all cores, and sum them up")
        .argParser(seedList)
        .conflicts(["seed", "pcap"]),
    )
    .option(
      "--set <key=values>",
      "in place of the file's, such as medium.frameLoss=0,0.1; runs every combination (repeatable)",
      addAxis,
    )
    .option("--json", "print the report as one JSON object")
    .option("--pcap <file>", "write every frame to a capture, with virtual timestamps")
    .option("--report <file>", "write the run or the sweep as one HTML page")
    .option("--csv <file>", "write a row for each combination and seed; an interrupted sweep resumes")
    .option("--jobs <n>", "how many runs at a time (default: one for each core)", wholeNumber(1, 1024))
    .option("--shard <i/n>", "run only this part of a sweep, such as 2/8", readShard)
    .addOption(
      new Option("--merge <files...>", "take the runs from the CSV files of shards").conflicts("shard"),
    );
}

export function isSweep({ seeds, csv, shard, merge, set = [] }: SimOptions): boolean {
  return Boolean(seeds ?? csv ?? shard ?? merge) || set.some(({ values }) => values.length > 1);
}

/** Those of the first combination. */
export function overridesOf({ set = [] }: SimOptions): string[] {
  return set.map(({ key, values: [value = ""] }) => `${key}=${value}`);
}
