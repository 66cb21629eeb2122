import { checkOutputs, openCapture } from "@rum-mesh/command-line";
import {
  createNetwork,
  type NetworkOptions,
  type Scenario,
  type SimulatedNetwork,
  type Simulation,
} from "@rum-mesh/sim";
import { tuneEngine } from "../engine";
import { UsageError } from "../errors";
import { inputsOf, showWarnings } from "../scenarios";
import { showProgress } from "../views/progress";
import { formatReport } from "../views/report";
import { warnings } from "../views/warnings";
import type { SimOptions } from "./options";

const PROGRESS_STEPS = 1000;

/** What only some runs need, and so is loaded only for those. */
interface Extras extends Pick<NetworkOptions, "equip"> {
  /** Starts to record a run, and returns what writes its page. */
  readonly record?: (network: SimulatedNetwork) => () => void;
}

/** Runs a scenario with one seed, and prints its report. */
export async function runOnce(
  scenario: Scenario,
  file: string,
  { seed, json = false, pcap, report: page }: SimOptions,
  { equip, record }: Extras = {},
): Promise<void> {
  showWarnings(scenario);
  warnOfLateTimes(scenario, file);
  if (pcap === "-" && json) throw new UsageError("--json and --pcap - both need standard output");
  checkOutputs({ "--pcap": pcap, "--report": page }, { inputs: inputsOf(file, scenario) });

  const network = createNetwork(scenario, { seed, equip });
  network.on("warning", warnings(console.error));
  network.on("console", ({ node, line }) => console.error(`${node.spec.name}> ${line}`));
  const writePage = record?.(network);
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

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

/** They would matter to `rum up`, which has no end, so the file itself is not wrong. */
export function warnOfLateTimes({ duration, nodes, traffic, events }: Scenario, file: string): void {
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
  tuneEngine(duration);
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
