import type { SourceMapPayload } from "node:module";
import { isAbsolute, resolve } from "node:path";
import { ConfigError, type ConfigProblem } from "@rum-mesh/config-file";
import type { BuildFailure, BuildOptions, Message } from "esbuild";
import { shown } from "../places";

/** Packages are found as Node.js would find them. */
const AS_NODE = { platform: "node", mainFields: ["main"], conditions: [] } satisfies BuildOptions;

/** A module that exports, for each file, a function that runs it. One that fails then takes no other with it. */
export function entryFor(files: readonly string[]): string {
  return `export default [${files.map((file) => `() => import(${JSON.stringify(file)})`).join(", ")}];`;
}

/** Runs esbuild, which is loaded only now. */
export async function esbuild(options: BuildOptions) {
  const { build } = await import("esbuild");
  return build({ ...AS_NODE, bundle: true, logLevel: "silent", ...options, write: false });
}

/**
 * Builds one ES module. Its map names files by their absolute paths, and so do its inputs, if the options ask for a `metafile`.
 *
 * @param files The plugins' own, for errors in what those import.
 * @throws ConfigError with the file and line of each fault.
 */
export async function compile(
  files: readonly string[],
  options: BuildOptions,
): Promise<{ code: string; map: SourceMapPayload; inputs: string[] }> {
  const root = resolve("/");
  const { outputFiles, metafile } = await esbuild({
    ...{ format: "esm", target: "node20", sourcemap: "external" },
    ...{ absWorkingDir: root, outfile: "plugins.js" },
    ...options,
  }).catch((error: unknown) => {
    const { errors = [] } = error as Partial<BuildFailure>;
    throw errors.length > 0 ? new ConfigError(errors.map((each) => problemOf(each, files))) : error;
  });
  const textOf = (ending: string) => outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? "";
  const map = JSON.parse(textOf(".map")) as SourceMapPayload;
  const sources = map.sources.map((name) =>
    /^(<|rum:)/.test(name) ? "" : isAbsolute(name) ? name : resolve(root, name),
  );
  const inputs = Object.keys(metafile?.inputs ?? {}).map((name) => resolve(root, name));
  return { code: textOf(".js"), map: { ...map, sources }, inputs };
}

function problemOf({ location, text }: Message, files: readonly string[]): ConfigProblem {
  const [only, ...others] = files;
  const inEntry = !location || /^(<|rum:)/.test(location.file);
  const file = inEntry ? (only ?? "") : resolve("/", location.file);
  return {
    file: shown(file),
    line: inEntry ? undefined : location.line,
    key: only === undefined || others.length > 0 || file === only ? "" : `plugin ${shown(only)}`,
    message: text.replaceAll('"rum:', '"'),
  };
}
