// One self-contained command: all but the native modules is bundled.
import { defineConfig } from "tsup";

export default defineConfig({
  entry: ["src/main.ts"],
  format: "esm",
  target: "node20",
  tsconfig: "../../tsconfig.json",
  removeNodeProtocol: false,
  clean: true,
  loader: { ".yaml": "text" },
  // Bundled CommonJS packages call `require` for Node's own modules.
  banner: {
    js: 'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
  },
});
