import { existsSync, readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import type { Plugin } from "esbuild";

const PACKAGE_FOLDER = /^.*[\\/]node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/;

/**
 * Leaves installed packages for Node.js to load, for they may have native parts and files of their own.
 * Only those that build on `@rum-mesh/*` are compiled, so that they too get the program's copy.
 */
export function installedStayOutside(files: readonly string[]): Plugin {
  return {
    name: "installed",
    setup(build) {
      build.onResolve(
        { filter: /^[^.]|\.node$/ },
        async ({ path: specifier, kind, resolveDir, importer, pluginData }) => {
          if (pluginData === build || files.includes(specifier)) return undefined;
          const { path, external } = await build.resolve(specifier, {
            kind,
            resolveDir,
            importer,
            pluginData: build,
          });
          if (!path || external || !(specifier.startsWith("@rum-mesh/") || staysOutside(path)))
            return undefined;
          return { path: kind.startsWith("require") ? path : pathToFileURL(path).href, external: true };
        },
      );
    },
  };
}

function staysOutside(path: string): boolean {
  if (path.endsWith(".node")) return true;
  const folder = PACKAGE_FOLDER.exec(path)?.[0];
  if (folder === undefined || !/\.[cm]?js$/.test(path)) return false;
  const manifest = `${folder}/package.json`;
  return ![path, manifest].some(
    (file) => existsSync(file) && readFileSync(file, "utf8").includes("@rum-mesh/"),
  );
}
