import { fileURLToPath, URL } from "node:url";
import { build } from "esbuild";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));

/** The files of the MAC in a minified bundle of `endNode` from this package, and how many bytes each gave. */
export async function macInEndNode(name) {
  const { metafile } = await build({
    stdin: { contents: `export { endNode } from "./packages/${name}/src/index.ts";`, resolveDir: ROOT },
    absWorkingDir: ROOT,
    conditions: ["@rum-mesh/source"],
    ...{ bundle: true, minify: true, format: "esm", target: "node20", write: false, metafile: true },
  });
  return Object.entries(Object.values(metafile.outputs)[0].inputs)
    .filter(([path, { bytesInOutput }]) => /^packages\/mac[/-]/.test(path) && bytesInOutput > 0)
    .map(([path, { bytesInOutput }]) => ({ path, size: bytesInOutput }));
}
