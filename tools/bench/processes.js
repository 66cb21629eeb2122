import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import process from "node:process";
import { fileURLToPath, URL } from "node:url";
import { promisify } from "node:util";

export const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
export const scenarioPath = (name) => path(`../../scenarios/${name}.yaml`);
export const RUM = [process.execPath, path("../../apps/cli/dist/main.js")];
export const run = (program, args) => promisify(execFile)(program, args, { maxBuffer: 1 << 28 });

/** Like `Promise.all(items.map(work))`, with one at a time for each core. */
export async function onAllCores(items, work) {
  const results = [];
  let next = 0;
  const worker = async () => {
    for (let i = next++; i < items.length; i = next++) results[i] = await work(items[i]);
  };
  await Promise.all(Array.from({ length: availableParallelism() }, worker));
  return results;
}

/** The same, one at a time: for timing, because two busy processes slow each other down. */
export async function inTurn(items, work) {
  const results = [];
  for (const item of items) results.push(await work(item));
  return results;
}

/** Runs one of `trials.js` in a process of its own. */
export async function trial(name, options) {
  const call = `(await import(${JSON.stringify(new URL("trials.js", import.meta.url))})).${name}(${JSON.stringify(options)})`;
  const { stdout } = await run(process.execPath, [
    "--expose-gc",
    "--input-type=module",
    "-e",
    `console.log(JSON.stringify(await ${call}))`,
  ]);
  return JSON.parse(stdout);
}

/** The same for each seed. */
export const trials = (name, seeds, options = {}) =>
  onAllCores(seeds, (seed) => trial(name, { seed, ...options }));

/** All that is timed runs on this core, because those of a shared machine can differ in speed by half. */
const CORE = /Cpus_allowed_list:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1];

/** Runs a command under GNU time. Gives its output, and the CPU seconds and peak memory of its whole process. */
export async function timed(command, { discard = false } = {}) {
  const script = `exec env LC_ALL=C time -f "%U %S %M" taskset -c ${CORE} "$@"${discard ? " > /dev/null" : ""}`;
  const { stdout, stderr } = await run("sh", ["-c", script, "sh", ...command]);
  const [user, system, peakKiB] = stderr.trim().split("\n").at(-1).split(" ").map(Number);
  return { stdout, processSeconds: user + system, peakMiB: peakKiB / 1024 };
}

/** Runs `rum sim`, and adds what its whole process took to its report. */
export async function rumSim(scenario, seed, overrides = []) {
  const { stdout, ...usage } = await timed([
    ...RUM,
    "sim",
    scenarioPath(scenario),
    "--json",
    "--seed",
    String(seed),
    ...overrides.flatMap((override) => ["--set", override]),
  ]);
  return { ...JSON.parse(stdout), ...usage };
}

let built;

/** Runs the ns-3 program, which it first builds against Debian's libns3-dev. */
export async function ns3({ nodes, interval, duration }, seed, { pinned = false } = {}) {
  const program = path("node_modules/.ns3-grid");
  const libraries = ["lr-wpan", "spectrum", "propagation", "mobility", "network", "core"].map(
    (name) => `-lns3-${name}`,
  );
  await (built ??= run("g++", ["-O2", "-std=c++17", path("ns3-grid.cc"), "-o", program, ...libraries]).catch(
    (cause) => {
      throw new Error("Cannot build ns3-grid.cc: install g++ and libns3-dev", { cause });
    },
  ));
  const args = [
    `--nodes=${nodes}`,
    `--interval=${interval}`,
    `--duration=${duration}`,
    `--RngRun=${seed}`,
    "--neighbourLists",
  ];
  return JSON.parse((await (pinned ? timed([program, ...args]) : run(program, args))).stdout);
}
