// Builds the library in the current folder: one bundle for each entry of its `exports`.
import { readFileSync } from "node:fs";
import process from "node:process";

export default function library() {
  const folder = process.cwd();
  const { exports } = JSON.parse(readFileSync("package.json", "utf8"));
  return {
    entry: Object.values(exports).flatMap((entry) => entry["@rum-mesh/source"] ?? []),
    format: "esm",
    target: "es2023",
    tsconfig: "../../tsconfig.json",
    removeNodeProtocol: false,
    sourcemap: true,
    // Declarations are made for all libraries at once.
    clean: ["!*.d.ts"],
    esbuildOptions: (esbuild) => void (esbuild.absWorkingDir = folder),
  };
}
