// Runs simulations in processes of their own, one for each core.
import { type ChildProcess, fork } from "node:child_process";
import { availableParallelism } from "node:os";
import { ScenarioError, createNetwork, type RunReport } from "@rum-mesh/sim";
import { tuneEngine } from "../engine";
import { UsageError } from "../errors";
import { hardwareFor } from "../hardware";
import { readScenario } from "../scenarios";
import { warnings } from "../views/warnings";
import type { Run } from "./plan";
import { type Figures, figuresOf } from "./table";

/** A run's report without its nodes, which over many runs would fill the memory. */
export type SeedReport = Omit<RunReport, "perNode">;

export interface Result {
  readonly report: SeedReport;
  readonly figures: Figures;
  readonly warnings: readonly string[];
}

type Answer = Result | { readonly error: string; readonly isUsage: boolean };

/** A process serves run after run, for starting one and warming it up takes longer than a short run. */
export async function runAll(
  file: string,
  runs: readonly Run[],
  jobs: number | undefined,
  onResult: (run: Run, result: Result) => void,
): Promise<void> {
  const waiting = runs.toReversed();
  const workers = new Set<ChildProcess>();
  const endAll = (): void => {
    waiting.length = 0;
    for (const worker of workers) worker.kill("SIGKILL");
  };
  const passOn = (signal: NodeJS.Signals): void => {
    endAll();
    process.kill(process.pid, signal);
  };
  process.once("SIGINT", passOn).once("SIGTERM", passOn);

  async function work(): Promise<void> {
    let worker: ChildProcess | undefined;
    for (let run = waiting.pop(); run; run = waiting.pop()) {
      const { overrides, hasPlugins } = run.combination;
      // With the run's own arguments, so that a command which must hand over for plugins does so at once.
      const args = ["sim", "--worker", ...overrides.flatMap((each) => ["--set", each]), "--", file];
      workers.add((worker ??= fork(process.argv[1] ?? "", args, { stdio: ["ignore", 2, 2, "ipc"] })));
      onResult(run, await ask(worker, run));
      if (!hasPlugins && !waiting.at(-1)?.combination.hasPlugins) continue;
      worker.kill("SIGKILL");
      workers.delete(worker);
      worker = undefined;
    }
  }
  try {
    await Promise.all(Array.from({ length: jobs ?? availableParallelism() }, work));
  } finally {
    endAll();
    process.off("SIGINT", passOn).off("SIGTERM", passOn);
  }
}

function ask(worker: ChildProcess, run: Run): Promise<Result> {
  const name = [...run.combination.overrides, `seed ${run.seed}`].join(", ");
  return new Promise((resolve, reject) => {
    const onExit = (code: number | null, signal: string | null) =>
      reject(new Error(`${name}: its process ended with ${signal ?? `status ${code ?? 0}`}`));
    const onMessage = (answer: Answer | "ready"): void => {
      if (answer === "ready") return void worker.send(run);
      worker.off("exit", onExit).off("message", onMessage);
      if ("error" in answer) reject(new (answer.isUsage ? UsageError : Error)(`${name}: ${answer.error}`));
      else resolve(answer);
    };
    worker.on("exit", onExit).on("message", onMessage);
    if (served.has(worker)) worker.send(run);
    served.add(worker);
  });
}

/** The workers that have said that they are ready, or are about to. */
const served = new WeakSet<ChildProcess>();

/** The other end. It lasts until its parent goes. */
export function serveRuns(file: string): Promise<void> {
  const answer = (message: Answer | "ready") => process.connected && process.send?.(message);
  tuneEngine();
  process.on("message", (run: Run) => {
    perform(file, run).then(answer, (error: unknown) =>
      answer({ error: (error as Error).message, isUsage: error instanceof ScenarioError }),
    );
  });
  answer("ready");
  return new Promise((resolve) => process.once("disconnect", resolve));
}

async function perform(file: string, { combination, seed }: Run): Promise<Result> {
  const scenario = await readScenario(file, combination.overrides);
  const network = createNetwork(scenario, { seed, equip: await hardwareFor(scenario) });
  const lines: string[] = [];
  network.on(
    "warning",
    warnings((line) => lines.push(line)),
  );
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
