import { build } from "tsup";
import { ROOT } from "./needs";

/** Bundles programs from the packages' sources into `outDir`, each as one `.mjs` file. */
export function bundle(entry, outDir) {
  return build({
    ...{ entry, outDir, config: false, silent: true, format: "esm", target: "node20", splitting: false },
    outExtension: () => ({ js: ".mjs" }),
    removeNodeProtocol: false,
    noExternal: [/./],
    banner: {
      js: 'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
    },
    esbuildOptions: (options) =>
      Object.assign(options, { conditions: ["@rum-mesh/source"], nodePaths: [`${ROOT}tests/node_modules`] }),
  });
}
