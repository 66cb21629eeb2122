// What `bundleProgram` puts in the loader's place.
import type { SourceMapPayload } from "node:module";
import { basename } from "node:path";
import type { AnyPlugin } from "@rum-mesh/core";
import { adopt } from "../adopt";
import { Places } from "../places";
import type { PluginSource } from "../source";

export interface BuiltIn {
  /** The last part of the path or package by which it was named. */
  readonly name: string;
  readonly file: string;
  readonly options?: object;
}

/** A `loadPlugins` that gives the plugins in this bundle. */
export function loaderOf(
  { builtIn, map }: { builtIn: readonly BuiltIn[]; map: SourceMapPayload },
  runs: readonly (() => Promise<unknown>)[],
): (sources: readonly PluginSource[]) => Promise<AnyPlugin[][]> {
  return async (sources) => {
    const places = new Places([import.meta.url], map);
    // An update is started with the options of the program that it replaces.
    const named = [...sources];
    const plugins: AnyPlugin[][] = [];
    for (const [i, { name, file, options }] of builtIn.entries()) {
      const at = named.findIndex(({ use }) => basename(use) === name);
      const [source] = at < 0 ? [] : named.splice(at, 1);
      plugins.push(await adopt({ file, run: async () => runs[i]?.(), places }, source?.with ?? options));
    }
    for (const { use } of named)
      console.error(`warning: ${use} is left out: a bundle runs only the plugins that were built into it`);
    return plugins;
  };
}
