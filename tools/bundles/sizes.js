// Prints the table of sizes in docs/builds.md.
import console from "node:console";
import { gzipSync } from "node:zlib";
import { bundleOf } from "./contents.js";

const STACK =
  /^packages\/(bytes|hal|core|ieee802154|mac[^/]*|ipv6|sixlowpan|edge-router|points|coap|app-[^/]+)\//;
const kB = (bytes) => `${Math.round(bytes / 1000)} kB`;

console.log(
  "| build | bundle | with gzip | MAC | whole stack | third-party |\n| --- | --: | --: | --: | --: | --: |",
);
for (const build of ["coordinator", "router", "end-node"]) {
  const { bytes, sources } = bundleOf(build);
  const share = (pattern) =>
    sources.reduce((sum, { path, size }) => sum + (pattern.test(path) ? size : 0), 0);
  const sizes = [
    bytes.length,
    gzipSync(bytes).length,
    ...[/^packages\/mac[^/]*\//, STACK, /node_modules/].map(share),
  ];
  console.log(`| \`${build}\` | ${sizes.map(kB).join(" | ")} |`);
}
