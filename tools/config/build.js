// Usage: node tools/config/build.js command|code|all
import process from "node:process";
import { GOALS, runTasks } from "./turbo.js";

if (!(await runTasks(GOALS[process.argv[2]]))) process.exitCode = 1;
