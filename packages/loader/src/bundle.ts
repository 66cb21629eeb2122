import { existsSync, readFileSync } from "node:fs";
import type { SourceMapPayload } from "node:module";
import { basename, join, relative, resolve, sep } from "node:path";
import { decode, encode, type SourceMapSegment } from "@jridgewell/sourcemap-codec";
import type { Plugin } from "esbuild";
import { compile, entryFor } from "./compile/compile";
import { locate } from "./compile/locate";
import type { PluginSource } from "./source";
import type { BuiltIn } from "./stand-ins/built-in";

/** No file can hold these. They are installed beside it, and loaded only when an option needs them. */
const NATIVE = ["koffi", "libsql", "serialport"];
const BANNER = [
  `import { createRequire as __createRequire } from "node:module";`,
  `import { fileURLToPath as __toPath } from "node:url";`,
  `const require = __createRequire(import.meta.url), __file = __toPath(import.meta.url);`,
  `const __folder = __toPath(new URL(".", import.meta.url));`,
].join(" ");

/** What {@link bundleProgram} joins. */
export interface BundleOptions {
  /** The main file of a program that calls {@link loadPlugins}, itself or through a package. */
  readonly entry: string;
  readonly plugins: readonly PluginSource[];
  /** The folder that has each package under its name, with its sources, such as `node_modules/@rum-mesh`. */
  readonly packages: string;
  /** Is told every file that has gone into the program. */
  readonly onInputs?: (files: readonly string[]) => void;
}

/**
 * Makes one minified ES module of a program and these plugins, with no compiler in it.
 *
 * There `loadPlugins` reads no file, and gives these plugins whatever it is asked for. A source with the same file
 * name as one of them only supplies that one's options, so that each node can have its own.
 *
 * @throws ConfigError that names the plugin and the line.
 */
export async function bundleProgram({ entry, plugins, packages, onInputs }: BundleOptions): Promise<string> {
  const folder = resolve(packages);
  const files = await locate(plugins);
  const builtIn = plugins.map(({ use, with: options }, i): BuiltIn => ({
    name: basename(use),
    file: relative(".", files[i] ?? ""),
    options,
  }));
  const { code, map, inputs } = await compile(files, {
    entryPoints: [resolve(entry)],
    minify: true,
    metafile: true,
    // Node.js prints the whole line of an uncaught error.
    lineLimit: 200,
    external: NATIVE,
    mainFields: ["module", "main"],
    banner: { js: BANNER },
    define: { __filename: "__file", __dirname: "__folder" },
    sourcesContent: false,
    plugins: [fromSources(folder, files)],
  });
  onInputs?.(inputs);
  const isOurs = (file: string) =>
    file === "" || file.startsWith(folder + sep) || file.includes("node_modules");
  const known = { builtIn, map: narrow(map, (file) => files.includes(file) || !isOurs(file)) };
  // On the banner's line, so that no other moves.
  return code.replace(BANNER, () => `${BANNER} const __bundled = ${JSON.stringify(known)};`);
}

/** Takes `@rum-mesh/*` from one folder, whatever is installed beside a plugin, and swaps the loader for its stand-in. */
function fromSources(folder: string, files: readonly string[]): Plugin {
  return {
    name: "from-sources",
    setup(build) {
      build.onResolve({ filter: /^@rum-mesh\// }, ({ path }) => {
        const [, name = "", ...subpath] = path.split("/");
        if (name === "loader") return { path, namespace: "rum" };
        const manifest = join(folder, name, "package.json");
        if (!existsSync(manifest)) return undefined;
        const { exports, sideEffects } = JSON.parse(readFileSync(manifest, "utf8")) as {
          exports?: Partial<Record<string, Record<string, string>>>;
          sideEffects?: boolean;
        };
        const targets = exports?.[[".", ...subpath].join("/")];
        const file = targets?.["@rum-mesh/source"] ?? targets?.default;
        return file === undefined ? undefined : { path: join(folder, name, file), sideEffects };
      });
      build.onLoad({ filter: /./, namespace: "rum" }, () => ({
        resolveDir: join(folder, "loader/src"),
        contents: `import { loaderOf } from "./stand-ins/built-in";
          ${entryFor(files).replace("export default", "const runs =")}
          export const loadPlugins = loaderOf(__bundled, runs);`,
      }));
    },
  };
}

/** A map that leads back only to these files. That of the whole program would be larger than the program. */
function narrow(map: SourceMapPayload, keeps: (file: string) => boolean): SourceMapPayload {
  const kept = map.sources.filter(keeps);
  const places = map.sources.map((file) => kept.indexOf(file));
  let last = "";
  const lines = decode(map.mappings).map((segments) =>
    segments.flatMap(([column, source = -1, line = 0]): SourceMapSegment[] => {
      const index = places[source] ?? -1;
      const place = index < 0 ? "" : `${index}:${line}`;
      if (place === last) return [];
      last = place;
      return [index < 0 ? [column] : [column, index, line, 0]];
    }),
  );
  const sources = kept.map((file) => relative(".", file));
  return { ...map, sources, sourcesContent: [], names: [], mappings: encode(lines) };
}
