import { openCapture } from "@rum-mesh/command-line";
import { createNetwork, type Scenario, type Simulation } from "@rum-mesh/sim";
import { Command, Option } from "commander";
import { tuneEngine } from "../engine";
import { UsageError } from "../errors";
import { hardwareFor } from "../hardware";
import { seedList, seedOption, wholeNumber } from "../options";
import { openScenario, readScenario, SCENARIO_HELP } from "../scenarios";
import type { SweepOptions } from "../sweep";
import { addAxis, readShard } from "../sweep/plan";
import { warnings } from "../views/warnings";
import { showProgress } from "../views/progress";
import { formatReport } from "../views/report";

const PROGRESS_STEPS = 1000;

interface SimOptions extends SweepOptions {
  readonly seed: number;
  readonly seeds?: readonly number[];
  readonly pcap?: string;
}

export function simCommand(): Command {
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
    )
    .action(sim);
}

async function sim(file: string, options: SimOptions): Promise<void> {
  const { seed, seeds, set = [], json = false, pcap, report: page } = options;
  const overrides = set.map(({ key, values: [value = ""] }) => `${key}=${value}`);
  // What a plugin prints must not get into results that a program reads.
  const print = (text: string) => void process.stdout.write(`${text}\n`);
  if (json || pcap === "-") console.log = console.info = console.debug = console.error;
  if (
    (seeds ?? options.csv ?? options.shard ?? options.merge) ||
    set.some(({ values }) => values.length > 1)
  ) {
    if (pcap !== undefined) throw new UsageError("--pcap takes one run, and this is a sweep");
    warnOfLateTimes(await readScenario(file, overrides), file);
    print(await (await import("../sweep")).sweep(file, seeds ?? [seed], options));
    return;
  }
  const scenario = await openScenario(file, overrides);
  warnOfLateTimes(scenario, file);
  if (pcap === "-" && json) throw new UsageError("--json and --pcap - both need standard output");

  const network = createNetwork(scenario, { seed, equip: await hardwareFor(scenario) });
  network.on("warning", warnings(console.error));
  network.on("console", ({ node, line }) => console.error(`${node.spec.name}> ${line}`));
  const writePage =
    page === undefined ? undefined : (await import("../report")).recordRun(network, page, file);
  const capture = pcap === undefined ? undefined : openCapture(pcap);
  if (capture) network.simulation.on("frame", ({ time, frame }) => capture.write(time, frame));
  try {
    await run(network.simulation, scenario.duration);
  } finally {
    capture?.close();
  }
  const report = network.report();
  writePage?.();
  (pcap === "-" ? console.error : print)(json ? JSON.stringify(report) : formatReport(report, scenario));
  // Plugins may have files to close.
  if (scenario.nodes.some(({ plugins }) => plugins)) await network.stop();
}

/** They would matter to `rum up`, which has no end, so the file itself is not wrong. */
function warnOfLateTimes({ duration, nodes, traffic, events }: Scenario, file: string): void {
  const late = [
    ...nodes.flatMap(({ name, start }) => (start > duration ? `${name} starts` : [])),
    ...traffic.flatMap(({ start }, i) => (start > duration ? `traffic[${i}] starts` : [])),
    ...events.flatMap(({ at }, i) => (at > duration ? `events[${i}] comes` : [])),
  ];
  for (const what of late)
    console.error(`warning: ${file}: ${what} after the run's duration of ${duration / 1e6} s`);
}

async function run(simulation: Simulation, duration: number): Promise<void> {
  const progress = showProgress();
  tuneEngine();
  if (!progress) return simulation.run(duration);
  try {
    for (let step = 1; step <= PROGRESS_STEPS; step++) {
      await simulation.run(Math.round((duration * step) / PROGRESS_STEPS) - simulation.clock.now());
      progress.update(
        step / PROGRESS_STEPS,
        `${Math.floor(simulation.clock.now() / 1e6)} of ${duration / 1e6} s`,
      );
    }
  } finally {
    progress.end();
  }
}
