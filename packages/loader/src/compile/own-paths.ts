import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import { readText } from "@rum-mesh/config-file";
import type { Loader, Plugin } from "esbuild";
import { SCRIPT } from "./locate";

/** Reads scripts in UTF-16 too, and lets each keep its own `import.meta.url` and `__dirname`. */
export function ownPaths(): Plugin {
  return {
    name: "own-paths",
    setup(build) {
      build.onLoad({ filter: /./, namespace: "file" }, async ({ path }) => {
        if (!SCRIPT.test(path)) return undefined;
        const loader = /[jt]sx?$/.exec(path.toLowerCase())?.[0] as Loader;
        const contents = await readText(path);
        if (!/import\.meta|__(dir|file)name/.test(contents)) return { contents, loader };

        const [url, file, folder] = [pathToFileURL(path).href, path, dirname(path)].map((each) =>
          JSON.stringify(each),
        ) as [string, string, string];
        const define = {
          ...{ "import.meta.url": url, "import.meta.filename": file, "import.meta.dirname": folder },
          ...{ __filename: file, __dirname: folder },
        };
        return build.esbuild
          .transform(contents, { loader, define, sourcefile: path, sourcemap: "inline" })
          .then(
            ({ code }) => ({ contents: code, loader: "js" }),
            // The build then meets the same fault, and reports it.
            () => ({ contents, loader }),
          );
      });
    },
  };
}
