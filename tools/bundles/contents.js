import { readFileSync } from "node:fs";
import { posix } from "node:path";
import { URL } from "node:url";

/** A built bundle's bytes, and for each source file, from the repository's root, how many of them it gave. */
export function bundleOf(build) {
  const read = (name) => readFileSync(new URL(`../../apps/${build}/dist/${name}`, import.meta.url));
  const { inputs } = JSON.parse(read("metafile-esm.json")).outputs["dist/main.js"];
  const sources = Object.entries(inputs)
    .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
    .map(([path, { bytesInOutput }]) => ({ path: posix.join("apps", build, path), size: bytesInOutput }));
  return { bytes: read("main.js"), sources };
}
