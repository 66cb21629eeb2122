// Runs simulations in processes of their own, one for each core.
import { availableParallelism } from "node:os";
import { Tinypool } from "tinypool";
import { UsageError } from "../errors";
import type { Run } from "./plan";
import type { Result } from "./worker";

/** A process serves run after run, for starting one and warming it up takes longer than a short run. */
export async function runAll(
  file: string,
  runs: readonly Run[],
  jobs: number | undefined,
  onResult: (run: Run, result: Result) => void,
): Promise<void> {
  const size = Math.min(runs.length, jobs ?? availableParallelism());
  if (size === 0) return;
  const pool = new Tinypool({
    filename: (await import("./worker")).filename,
    // Threads would count each other's CPU time in their reports.
    runtime: "child_process",
    minThreads: size,
    maxThreads: size,
    // A plugin's module may keep state.
    isolateWorkers: runs.some(({ combination }) => combination.hasPlugins),
  });
  // A busy process would not notice that its parent has gone.
  const passOn = (signal: NodeJS.Signals): void => {
    for (const worker of pool.threads) void worker.terminate();
    process.kill(process.pid, signal);
  };
  process.once("SIGINT", passOn).once("SIGTERM", passOn);

  // One at a time for each process: a million runs in the pool's own queue would take gigabytes.
  const waiting = runs.values();
  async function work(): Promise<void> {
    for (const run of waiting) {
      const result = (await pool.run({ file, ...run }).catch((error: unknown) => {
        const { name, message } = error as Error;
        const which = [...run.combination.overrides, `seed ${run.seed}`].join(", ");
        throw new (name === "ConfigError" ? UsageError : Error)(`${which}: ${message}`);
      })) as Result;
      onResult(run, result);
    }
  }
  try {
    await Promise.all(Array.from({ length: size }, work));
  } finally {
    await pool.destroy();
    process.off("SIGINT", passOn).off("SIGTERM", passOn);
  }
}
