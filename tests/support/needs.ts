// Some tests need root, a system tool or recordings. For users they skip and say why; in CI they fail.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import process from "node:process";
import { fileURLToPath, URL } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
/** Recordings that are not the project's to publish lie beside it. */
export const RECORDINGS = fileURLToPath(new URL("../../../shared", import.meta.url));

const CHECKS = {
  root: () => process.platform === "linux" && process.getuid() === 0 && existsSync("/dev/net/tun"),
  recordings: () => existsSync(`${RECORDINGS}/traces`),
};

const isInstalled = (tool) => spawnSync("sh", ["-c", `command -v ${tool}`]).status === 0;

/** Call first in a test, with its context and any of "root", "recordings" and the names of tools. */
export function needs(context, ...things) {
  const missing = things.filter((thing) => !(CHECKS[thing] ? CHECKS[thing]() : isInstalled(thing)));
  if (missing.length === 0) return;
  const reason = `needs ${missing.join(", ")}`;
  if (process.env.CI) throw new Error(reason);
  context.skip(reason);
}
