import { writeFileSync } from "node:fs";
import { basename } from "node:path";
import { checkOutputs } from "@rum-mesh/command-line";
import { UsageError } from "../errors";
import { checkPage } from "../report";
import { readScenario } from "../scenarios";
import { showProgress } from "../views/progress";
import { formatSeeds, summarise } from "../views/seeds";
import { plural } from "../views/table";
import { draftsOf, Journal } from "./journal";
import { formatSweepPage } from "./page";
import type { Axis, Shard } from "./arguments";
import { planRuns, type Run } from "./plan";
import { runAll } from "./pool";
import { formatOutcomes, outcomesOf } from "./summary";
import { type Figures, readRows } from "./table";
import type { SeedReport } from "./worker";

export interface SweepOptions {
  readonly set?: readonly Axis[];
  readonly csv?: string;
  readonly report?: string;
  readonly shard?: Shard;
  readonly merge?: readonly string[];
  readonly jobs?: number;
  readonly json?: boolean;
}

/** Runs every combination with every seed, or takes their rows from files, and gives the summary. */
export async function sweep(file: string, seeds: readonly number[], options: SweepOptions): Promise<string> {
  const { set: axes = [], csv, report: page, shard, merge, json } = options;
  if (shard && csv === undefined) throw new UsageError("A shard's results are its rows: give --csv too");
  const runs = (await planRuns(file, axes, seeds)).filter(
    (_, i) => !shard || i % shard.count === shard.index - 1,
  );
  const inputs = [...new Set(runs.flatMap(({ combination }) => combination.inputs)), ...(merge ?? [])];
  checkOutputs({ "--report": page, "--csv": csv, ...(csv === undefined ? {} : draftsOf(csv)) }, { inputs });
  if (page !== undefined) checkPage(page);
  const journal = csv === undefined ? undefined : new Journal(csv, axes);
  const done = merge ? merged(merge, runs) : (journal?.open(runs) ?? new Map<Run, Figures>());
  if (!merge && done.size > 0)
    console.error(`Resuming: ${done.size} of ${plural(runs.length, "run")} are done.`);

  // The seeds of one combination are listed one by one, unless there is a file for that.
  const isListed = runs.length === seeds.length && !csv && !merge;
  const reports = new Map<Run, SeedReport>();
  const left = runs.filter((run) => !done.has(run));
  const progress = showProgress();
  const told = new Set<string>();
  try {
    await runAll(file, left, options.jobs, (run, { report, figures, warnings }) => {
      done.set(run, figures);
      journal?.add(run, figures);
      if (isListed) reports.set(run, report);
      for (const line of warnings)
        if (told.size < told.add(line).size) console.error(`seed ${run.seed}: ${line}`);
      progress?.update(1 - (runs.length - done.size) / left.length, `${done.size} of ${runs.length} runs`);
    });
  } finally {
    progress?.end();
  }

  const rows = runs.map((run) => [run, done.get(run) as Figures] as const);
  const outcomes = outcomesOf(rows);
  journal?.close(rows);
  if (page !== undefined) writeFileSync(page, formatSweepPage(basename(file), axes, outcomes));
  if (!isListed)
    return json
      ? JSON.stringify({ keys: axes.map(({ key }) => key), combinations: outcomes })
      : formatOutcomes(axes, outcomes);
  const listed = runs.flatMap((run) => reports.get(run) ?? []);
  if (json) return JSON.stringify({ summary: summarise(listed), runs: listed });
  return formatSeeds(listed, await readScenario(file, runs[0]?.combination.overrides ?? []));
}

function merged(files: readonly string[], runs: readonly Run[]): Map<Run, Figures> {
  const all = new Map<Run, Figures>();
  for (const file of files) {
    const { found, foreign } = readRows(file, runs);
    if (foreign > 0)
      throw new UsageError(
        `${file} has ${plural(foreign, "row")} of another sweep, or changed since, as by a spreadsheet: give the scenario, --set and --seeds that the shards had`,
      );
    for (const [run, figures] of found) all.set(run, figures);
  }
  const missing = runs.filter((run) => !all.has(run));
  const [first] = missing;
  if (!first) return all;
  const name = [...first.combination.overrides, `seed ${first.seed}`].join(", ");
  throw new UsageError(
    `A shard is missing or unfinished: no file has ${missing.length} of the ${runs.length} runs, such as ${name}`,
  );
}
