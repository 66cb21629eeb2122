import { fileURLToPath, URL } from "node:url";
import { build } from "esbuild";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));

/** The files of the MAC in a minified bundle of `endNode` from this package, and how many bytes each gave. */
export const macInEndNode = (name) => macInBundle([name], "{ endNode }");

/** The same for these exports of several packages. */
export async function macInBundle(names, exported = "*") {
  const contents = names.map((name) => `export ${exported} from "./packages/${name}/src/index.ts";`).join("");
  const { metafile } = await build({
    stdin: { contents, resolveDir: ROOT },
    absWorkingDir: ROOT,
    conditions: ["@rum-mesh/source"],
    ...{ bundle: true, minify: true, format: "esm", target: "node20", write: false, metafile: true },
  });
  return Object.entries(Object.values(metafile.outputs)[0].inputs)
    .filter(([path, { bytesInOutput }]) => /^packages\/mac[/-]/.test(path) && bytesInOutput > 0)
    .map(([path, { bytesInOutput }]) => ({ path, size: bytesInOutput }));
}
