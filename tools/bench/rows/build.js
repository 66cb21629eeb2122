// How long a newcomer waits for the build.
import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { performance } from "node:perf_hooks";
import { path, run } from "../processes.js";

export async function build() {
  const folder = mkdtempSync(`${tmpdir()}/rum-bench-`);
  const pnpm = (command) =>
    run("sh", [
      "-c",
      `cd "$0" && taskset -c 0-${Math.min(1, availableParallelism() - 1)} npx -y pnpm@10 ${command}`,
      folder,
    ]);
  try {
    await run("git", ["clone", "--quiet", path("../.."), folder]);
    await pnpm("install --frozen-lockfile");
    const began = performance.now();
    await pnpm("build");
    const took = (performance.now() - began) / 1000;
    return [
      {
        what: "a full build from a clean clone, on two cores",
        target: "150 s",
        measured: `${took.toFixed(0)} s`,
        met: took <= 150,
      },
    ];
  } finally {
    rmSync(folder, { recursive: true });
  }
}
