import type { Plugin } from "esbuild";
import { PACKAGES } from "../packages";

/**
 * Leads imports of `@rum-mesh/*` to the modules of this program, even if others are installed beside the plugin.
 *
 * @param shared Gets each module that is imported. The compiled code must know it as `__shared`.
 */
export function sharedPackages(shared: Record<string, object>): Plugin {
  return {
    name: "shared-packages",
    setup(build) {
      build.onResolve({ filter: /^@rum-mesh\// }, ({ path }) =>
        path in PACKAGES ? { path, namespace: "rum" } : undefined,
      );
      // The names are spelled out, so that importing one that is not there is an error with a line.
      build.onLoad({ filter: /./, namespace: "rum" }, async ({ path }) => {
        const names = Object.keys((shared[path] = (await PACKAGES[path]?.()) ?? {}));
        return { contents: `export const { ${names.join(", ")} } = __shared["${path}"];` };
      });
    },
  };
}
