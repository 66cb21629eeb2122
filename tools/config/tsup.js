// Builds the library in the current folder: one bundle for each entry of its `exports`.
import { readFileSync } from "node:fs";
import { defineConfig } from "tsup";

const { exports } = JSON.parse(readFileSync("package.json", "utf8"));

export default defineConfig({
  entry: Object.values(exports).flatMap((entry) => entry["@rum-mesh/source"] ?? []),
  format: "esm",
  target: "es2023",
  tsconfig: "../../tsconfig.json",
  removeNodeProtocol: false,
  sourcemap: true,
  // Declarations are made for all libraries at once.
  clean: ["!*.d.ts"],
});
