// Runs turbo without telemetry. It shows its progress on a terminal, and else speaks only if a task fails, so that
// `pnpm rum … --json` leaves standard output to the command.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { performance } from "node:perf_hooks";
import process from "node:process";
import { clearInterval, setInterval } from "node:timers";
import { URL } from "node:url";

const PROGRAMS = ["cli", "coordinator", "router", "end-node"].map((name) => `@rum-mesh/${name}#build`);
const CODE = ["//#libraries", "@rum-mesh/dashboard#build", ...PROGRAMS];

/** The tasks for each goal. */
export const GOALS = {
  command: ["@rum-mesh/dashboard#build", "@rum-mesh/cli#build"],
  code: CODE,
  all: [...CODE, "//#declarations", "@rum-mesh/dashboard#types"],
};

/** Tells whether all went well. */
export async function runTasks(tasks) {
  const turbo = spawn(
    process.execPath,
    [createRequire(import.meta.url).resolve("turbo/bin/turbo"), "run", ...tasks, "--log-order=grouped"],
    {
      cwd: new URL("../..", import.meta.url),
      env: { ...process.env, TURBO_TELEMETRY_DISABLED: "1" },
      stdio: ["ignore", "pipe", "pipe"],
    },
  );
  let log = "";
  for (const stream of [turbo.stdout, turbo.stderr]) stream.on("data", (text) => (log += text));

  const show = (line) => process.stderr.isTTY && process.stderr.write(`\r\x1b[K${line}`);
  const ticker = setInterval(() => {
    // A task's lines come together when it has ended.
    const done = log.match(/cache (hit|miss|bypass)/g)?.length ?? 0;
    show(`Building: ${done} of ${tasks.length} steps done, ${Math.round(performance.now() / 1000)} s`);
  }, 1000);
  const [status] = await once(turbo, "close");
  clearInterval(ticker);
  show("");
  if (status !== 0) process.stderr.write(log);
  return status === 0;
}
