// Writes every library's declarations into its `dist`, one file for each entry of its `exports`.
// The compiler runs once for all: for each apart it would check the layers below again, and take ten times as long.
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, isAbsolute } from "node:path";
import process from "node:process";
import { rollup } from "rollup";
import { dts } from "rollup-plugin-dts";

const PLAIN = ".cache/declarations";

rmSync(PLAIN, { recursive: true, force: true });
const flags = [
  "--noEmit",
  "false",
  "--declaration",
  "--emitDeclarationOnly",
  "--rootDir",
  ".",
  "--outDir",
  PLAIN,
];
execFileSync(process.execPath, [createRequire(import.meta.url).resolve("typescript/bin/tsc"), ...flags], {
  stdio: "inherit",
});

for (const name of readdirSync("packages")) {
  const { exports, scripts } = JSON.parse(readFileSync(`packages/${name}/package.json`, "utf8"));
  // The dashboard makes its own.
  if (scripts.types) continue;
  const dir = `packages/${name}/dist`;
  mkdirSync(dir, { recursive: true });
  for (const file of readdirSync(dir)) if (file.endsWith(".d.ts")) rmSync(`${dir}/${file}`);
  const sources = Object.values(exports).flatMap((entry) => entry["@rum-mesh/source"] ?? []);
  const bundle = await rollup({
    input: Object.fromEntries(
      sources.map((source) => [
        basename(source, ".ts"),
        `${PLAIN}/packages/${name}/${source.replace(/ts$/, "d.ts")}`,
      ]),
    ),
    external: (id) => !id.startsWith(".") && !isAbsolute(id),
    plugins: [dts()],
    onwarn: (warning, warn) =>
      ["CIRCULAR_DEPENDENCY", "EMPTY_BUNDLE", "UNUSED_EXTERNAL_IMPORT"].includes(warning.code) ||
      warn(warning),
  });
  await bundle.write({
    dir,
    entryFileNames: "[name].d.ts",
    chunkFileNames: (chunk) => `${basename(chunk.name, ".d")}-[hash].d.ts`,
  });
}
