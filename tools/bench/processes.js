import { execFile } from "node:child_process";
import { availableParallelism } from "node:os";
import process from "node:process";
import { fileURLToPath, URL } from "node:url";
import { promisify } from "node:util";

export const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
export const scenarioPath = (name) => path(`../../scenarios/${name}.yaml`);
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

/** Runs one of `trials.js` for each seed, each in a process of its own. */
export function trials(name, seeds, options = {}) {
  return onAllCores(seeds, async (seed) => {
    const call = `(await import(${JSON.stringify(new URL("trials.js", import.meta.url))})).${name}(${JSON.stringify({ seed, ...options })})`;
    const { stdout } = await run(process.execPath, [
      "--expose-gc",
      "--input-type=module",
      "-e",
      `console.log(JSON.stringify(await ${call}))`,
    ]);
    return JSON.parse(stdout);
  });
}

const TELL_USAGE =
  "data:text/javascript,process.on('exit',()=>console.error(JSON.stringify(process.resourceUsage())))";

/** Runs `rum sim`, and adds what its whole process took to its report. */
export async function rumSim(scenario, seed) {
  const command = [
    path("../../apps/cli/dist/main.js"),
    "sim",
    scenarioPath(scenario),
    "--json",
    "--seed",
    String(seed),
  ];
  const { stdout, stderr } = await run(process.execPath, ["--import", TELL_USAGE, ...command]);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(stderr.trim().split("\n").at(-1));
  return {
    ...JSON.parse(stdout),
    processSeconds: (userCPUTime + systemCPUTime) / 1e6,
    peakMiB: maxRSS / 1024,
  };
}

let built;

/** Runs the ns-3 program, which it first builds against Debian's libns3-dev. */
export async function ns3({ nodes, interval, duration }, seed) {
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
  return JSON.parse((await run(program, args)).stdout);
}
