// How every command is bundled, with all but the native modules inside. It takes the packages' sources, file by file,
// so that a node's image holds only the files that it uses.
import { defineConfig } from "tsup";
import { handOver, openBuild } from "../../tools/config/open-build.js";

export function commandBundle(options) {
  return defineConfig({
    entry: ["src/main.ts"],
    format: "esm",
    target: "node20",
    tsconfig: "../../tsconfig.json",
    removeNodeProtocol: false,
    // The builds of one command run at once, so none may clean another's output away.
    clean: ["!open/**"],
    external: ["koffi", "libsql", "serialport", "esbuild"],
    // `rum` also depends on these, for `rum bundle`. Loaded from there, they would slow every start.
    noExternal: [
      /^(commander|zod|yaml|hono|mqtt|multicast-dns|cborg|@hono\/node-server)(\/|$)/,
      /^(@exodus\/bytes|@noble\/ciphers|d3-dsv|damerau-levenshtein|image-dimensions|uqr)(\/|$)/,
    ],
    esbuildPlugins: [handOver],
    // Bundled CommonJS packages call `require` for Node's own modules.
    banner: {
      js: 'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
    },
    esbuildOptions(esbuild) {
      esbuild.conditions = ["@rum-mesh/source"];
      // Node.js prints the whole line of an uncaught error, and minified lines are long.
      esbuild.lineLimit = 200;
    },
    ...options,
  });
}

/** One small file, because a node's bundle is also its image for an update over the air. */
export const nodeBundle = [
  commandBundle({ splitting: false, minify: true, metafile: true }),
  commandBundle(openBuild),
];
