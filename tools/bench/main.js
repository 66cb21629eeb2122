// Prints each target of docs/performance.md beside what is measured now.
// Usage: node tools/bench/main.js [--seeds N] [ROW…]
import console from "node:console";
import process from "node:process";
import { parseArgs } from "node:util";
import { ROWS } from "./rows/index.js";

const { values, positionals } = parseArgs({
  options: { seeds: { type: "string", default: "10" } },
  allowPositionals: true,
});
const seeds = Array.from({ length: Number(values.seeds) }, (_, i) => i + 1);
const unknown = positionals.find((name) => !(name in ROWS));
if (unknown || seeds.length === 0) {
  console.error(`Usage: bench [--seeds N] [${Object.keys(ROWS).join("] [")}]`);
  process.exit(2);
}

console.log("| what | target | measured | |\n| --- | --- | --- | --- |");
for (const name of positionals.length > 0 ? positionals : Object.keys(ROWS)) {
  for (const { what, target, measured, met } of await ROWS[name](seeds)) {
    console.log(
      `| ${what} | ${target} | ${measured} | ${met === undefined ? "" : met ? "met" : "**missed**"} |`,
    );
    if (met === false) process.exitCode = 1;
  }
}
