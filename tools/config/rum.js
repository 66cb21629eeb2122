// Builds `rum` if need be, and becomes it. With `&&` a shell would stay in between, and report Ctrl-C as a failure.
import process from "node:process";
import { fileURLToPath, URL } from "node:url";
import { GOALS, runTasks } from "./turbo.js";

const main = new URL("../../apps/cli/dist/main.js", import.meta.url);
// `rum` starts its workers from this, and names it in its hints.
process.argv[1] = fileURLToPath(main);
if (await runTasks(GOALS.command)) await import(main.href);
else process.exitCode = 1;
