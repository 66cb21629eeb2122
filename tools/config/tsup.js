// The preset with which every library builds itself: a module and its declarations for each entry of its `exports`.
import { readFileSync } from "node:fs";
import { defineConfig } from "tsup";

const { exports } = JSON.parse(readFileSync("package.json", "utf8"));

export default defineConfig({
  entry: Object.values(exports).flatMap((entry) => entry["@rum-mesh/source"] ?? []),
  format: "esm",
  target: "es2023",
  tsconfig: "../../tools/config/tsconfig.json",
  removeNodeProtocol: false,
  external: [/^#/],
  sourcemap: true,
  // The maps lead to `src`, which is packed too.
  esbuildOptions: (esbuild) => void (esbuild.sourcesContent = false),
  // Declarations are a task of their own, `--dts-only`, so that `start` does not wait for them.
  clean: ["!*.d.ts"],
});
