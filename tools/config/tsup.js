// Builds the library in the current folder: one bundle for each entry of its `exports`.
import { readFileSync } from "node:fs";
import { defineConfig } from "tsup";

const { exports } = JSON.parse(readFileSync("package.json", "utf8"));

export default defineConfig(({ dts }) => ({
  entry: Object.values(exports).flatMap((entry) => entry["@rum-mesh/source"] ?? []),
  format: "esm",
  target: "es2023",
  tsconfig: "../../tsconfig.json",
  removeNodeProtocol: false,
  sourcemap: true,
  // Declarations are a task of their own, which must leave the JavaScript in place.
  clean: !dts,
}));
