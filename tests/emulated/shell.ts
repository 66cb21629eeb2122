import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import process from "node:process";
import { promisify } from "node:util";
import { execFile } from "node:child_process";
import { fileURLToPath, URL } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
/** Everything that is downloaded or built. Delete it to take newer packages. */
export const CACHE = `${ROOT}.cache/emulated`;

// What pnpm tells its scripts must not steer npm.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_(registry|cache|userconfig))|pnpm_)/.test(name),
  ),
);

/** Runs a bash script, whose arguments are `$1` and so on, and rejects if any of it fails. */
export async function shell(cwd, script, ...args) {
  const bash = ["-euo", "pipefail", "-c", script, "bash", ...args];
  return (await promisify(execFile)("bash", bash, { cwd, env, maxBuffer: 2 ** 28 })).stdout.trim();
}

/** An empty folder of the cache. */
export function fresh(name) {
  const folder = `${CACHE}/${name}`;
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  return folder;
}

/** A folder of the cache, which `fill` fills unless an earlier run has finished doing so. */
export async function cached(name, fill) {
  const folder = `${CACHE}/${name}`;
  if (!existsSync(folder)) {
    await fill(fresh(`${name}.partial`));
    renameSync(`${folder}.partial`, folder);
  }
  return folder;
}
