import { existsSync } from "node:fs";
import { isAbsolute, resolve } from "node:path";
import { ConfigError } from "@rum-mesh/config-file";
import type { PluginBuild } from "esbuild";
import { shown } from "../places";
import type { PluginSource } from "../source";
import { esbuild } from "./compile";

export const SCRIPT = /\.[cm]?[jt]sx?$/i;

/** The file of each source. */
export async function locate(sources: readonly PluginSource[]): Promise<string[]> {
  // All the nodes of a grid name the same ones.
  const keys = sources.map(({ use, from = "." }) => `${from}\0${use}`);
  const found = new Map<string, string | undefined>();
  const lookUp = async (build: PluginBuild) => {
    for (const [i, source] of sources.entries()) {
      const key = keys[i] ?? "";
      if (!found.has(key)) found.set(key, await find(source, build));
    }
  };
  await esbuild({
    stdin: { contents: "" },
    plugins: [{ name: "locate", setup: (build) => build.onStart(() => lookUp(build)) }],
  });

  return sources.map((source, i) => {
    const file = found.get(keys[i] ?? "");
    if (file !== undefined && SCRIPT.test(file)) return file;
    const { use, from = ".", refuse } = source;
    const path = resolve(from, use);
    const message =
      file !== undefined
        ? "this is not TypeScript or JavaScript: its name must end in .ts or .js, or the like"
        : existsSync(path)
          ? "this folder has no index file and no package.json: name a file"
          : isPath(use)
            ? "there is no such file"
            : `there is no such file in ${shown(resolve(from)) || "this folder"}, and no package of that name is installed there`;
    const name = isPath(use) ? shown(path) : use;
    throw refuse?.(`${name}: ${message}`) ?? new ConfigError([{ file: name, key: "", message }]);
  });
}

/** A name without `./` is a file if there is one, and else a package. */
async function find({ use, from = "." }: PluginSource, build: PluginBuild): Promise<string | undefined> {
  for (const specifier of [resolve(from, use), ...(isPath(use) ? [] : [use])]) {
    const { path, external } = await build.resolve(specifier, {
      kind: "import-statement",
      resolveDir: resolve(from),
    });
    if (path && !external) return path;
  }
  return undefined;
}

function isPath(use: string): boolean {
  return use.startsWith(".") || isAbsolute(use);
}
