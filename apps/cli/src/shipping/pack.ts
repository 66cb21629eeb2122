import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { createTar } from "nanotar";
import { type Manifest, manifestOf, SCOPE } from "./catalogue";

/** What tsup has built, the sources for an editor to go to, and what lies beside them for users. */
const PACKED = /^(src\/.*(?<!\.test)\.ts|dist\/.*|README\.md|[^/]*\.schema\.json)$/;
/** The same sources give the same bytes. This is the date that npm gives every file. */
const MODIFIED = Date.UTC(1985, 9, 26, 8, 15);
/** nanotar only pads to 10 KiB, which leaves one archive in twenty without the two empty blocks that pnpm needs. */
const END_OF_ARCHIVE = new Uint8Array(1024);

/** A built package as a tarball that installs with no registry behind `@rum-mesh/*`. */
export function pack(folder: string): Uint8Array {
  const manifest = manifestOf(folder);
  const inside = (name: string) =>
    readdirSync(join(folder, name), { recursive: true, encoding: "utf8" }).map((path) => `${name}/${path}`);
  const files = new Map<string, Uint8Array | string>(
    [...readdirSync(folder), ...inside("src"), ...inside("dist")]
      .map((path) => path.replaceAll("\\", "/"))
      .filter((path) => PACKED.test(path))
      .sort()
      .map((path) => [path, readFileSync(join(folder, path))]),
  );
  files.set("package.json", JSON.stringify(forUsers(manifest, files), null, 2));
  const entries = [...files].map(([path, data]) => ({ name: `package/${path}`, data }));
  return gzipSync(Buffer.concat([createTar(entries, { attrs: { mtime: MODIFIED } }), END_OF_ARCHIVE]));
}

function forUsers(manifest: Manifest, files: ReadonlyMap<string, unknown>): Manifest {
  const needs = Object.entries(manifest.dependencies ?? {});
  const exports = Object.entries(manifest.exports ?? {}).map(([entry, to]) => {
    // `start` does not wait for declarations. Until they are built, the sources give the types.
    const hasTypes = typeof to === "string" || files.has(to.types?.slice("./".length) ?? "");
    return [entry, hasTypes ? to : { ...to, types: to["@rum-mesh/source"] ?? "" }] as const;
  });
  return {
    ...manifest,
    exports: Object.fromEntries(exports),
    dependencies: Object.fromEntries(needs.filter(([name]) => !name.startsWith(SCOPE))),
    // Every package manager takes a peer from the project, so none asks a registry, and there is one copy.
    peerDependencies: Object.fromEntries(
      needs.flatMap(([name]) => (name.startsWith(SCOPE) ? [[name, "*"]] : [])),
    ),
    ...{ devDependencies: undefined, scripts: undefined, files: undefined },
  };
}
