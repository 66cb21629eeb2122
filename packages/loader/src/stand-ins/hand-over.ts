// What the commands have in the loader's place. They are bundles, cut down to what they use, so they have no whole
// packages to share with a plugin. Beside each lies an open build of the same command, which has.
import { existsSync } from "node:fs";
import { ConfigError } from "@rum-mesh/config-file";
import type { PluginSource } from "../source";

const OPEN_BUILD = new URL("open/main.js", import.meta.url);

/** Starts the command anew in its open build. It never returns, so call it before anything is opened. */
async function handOver({ use }: PluginSource): Promise<never> {
  if (!existsSync(OPEN_BUILD)) {
    const message = "this file runs alone, and cannot load plugins: build them into it with `rum bundle`";
    throw new ConfigError([{ file: use, key: "", message }]);
  }
  await import(OPEN_BUILD.href);
  // A timer that a plugin has left running must not keep the command from ending.
  for (const stream of [process.stdout, process.stderr]) await new Promise((done) => stream.write("", done));
  process.exit();
}

export async function loadPlugins([first]: readonly PluginSource[]): Promise<[]> {
  return first ? handOver(first) : [];
}

export function bundleProgram(): Promise<never> {
  return handOver({ use: "rum bundle" });
}
