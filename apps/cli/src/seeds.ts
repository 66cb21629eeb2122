import { execFile } from "node:child_process";
import { setMaxListeners } from "node:events";
import { availableParallelism } from "node:os";
import type { Scenario } from "@rum-mesh/sim";
import { UsageError } from "./errors";
import { showProgress } from "./views/progress";
import { formatSeeds, type SeedReport, summarise } from "./views/seeds";

/** The report of 65,000 nodes fits several times over. */
const MAX_REPORT_BYTES = 64 * 2 ** 20;

/** Runs each seed in a process of its own, so that its report, CPU time included, is that of `--seed`. */
export async function runSeeds(
  file: string,
  scenario: Scenario,
  seeds: readonly number[],
  { json, print }: { json: boolean; print: (text: string) => void },
): Promise<void> {
  const waiting = [...seeds];
  const runs = new Map<number, SeedReport>();
  const progress = showProgress();
  const abort = new AbortController();
  setMaxListeners(0, abort.signal);
  const passOn = (signal: NodeJS.Signals): void => {
    abort.abort();
    process.kill(process.pid, signal);
  };
  process.once("SIGINT", passOn).once("SIGTERM", passOn);

  // A node's warning is shown for the first seed that has it. Those about the file have been shown already.
  const told = new Set<string>();

  async function work(): Promise<void> {
    for (let seed = waiting.shift(); seed !== undefined; seed = waiting.shift()) {
      const { report, log } = await runSeed(file, seed, abort.signal);
      runs.set(seed, report);
      for (const line of log.split("\n")) {
        if (!line.startsWith("warning: ") || line.startsWith(`warning: ${file}: `) || told.has(line))
          continue;
        told.add(line);
        console.error(`seed ${seed}: ${line}`);
      }
      progress?.update(runs.size / seeds.length, `${runs.size} of ${seeds.length} seeds`);
    }
  }
  try {
    await Promise.all(Array.from({ length: availableParallelism() }, work));
  } finally {
    waiting.length = 0;
    abort.abort();
    progress?.end();
  }
  const reports = seeds.flatMap((seed) => runs.get(seed) ?? []);
  print(
    json ? JSON.stringify({ summary: summarise(reports), runs: reports }) : formatSeeds(reports, scenario),
  );
}

function runSeed(
  file: string,
  seed: number,
  signal: AbortSignal,
): Promise<{ report: SeedReport; log: string }> {
  const args = [
    ...process.execArgv,
    process.argv[1] ?? "",
    "sim",
    "--json",
    "--seed",
    String(seed),
    "--",
    file,
  ];
  return new Promise((resolve, reject) => {
    execFile(process.execPath, args, { signal, maxBuffer: MAX_REPORT_BYTES }, (error, stdout, stderr) => {
      if (!error) {
        const report = Object.assign(JSON.parse(stdout) as SeedReport, { perNode: undefined });
        return resolve({ report, log: stderr });
      }
      const message = `seed ${seed}: ${stderr.replace(/^rum: /gm, "").trim() || error.message}`;
      reject(error.code === 2 ? new UsageError(message) : new Error(message));
    });
  });
}
