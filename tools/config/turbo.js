// Runs turbo tasks without telemetry, and silently unless one fails, so that
// `pnpm rum … --json` leaves standard output to the command.
import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";
import process from "node:process";

const turbo = createRequire(import.meta.url).resolve("turbo/bin/turbo");
const { status, stdout, stderr } = spawnSync(
  process.execPath,
  [turbo, "run", ...process.argv.slice(2), "--output-logs=errors-only"],
  { env: { ...process.env, TURBO_TELEMETRY_DISABLED: "1" }, encoding: "utf8" },
);
if (status !== 0) {
  process.stderr.write(stdout + stderr);
  process.exitCode = 1;
}
