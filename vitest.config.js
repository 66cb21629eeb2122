import { availableParallelism } from "node:os";
import { fileURLToPath, URL } from "node:url";
import { defineConfig } from "vitest/config";

const TESTS = fileURLToPath(new URL("tests/package.json", import.meta.url));

export default defineConfig({
  plugins: [
    {
      // The MAC's tests run on the simulator, but if its package.json said so, the builds would form a cycle.
      // So a package's tests find other packages, and `#support/*`, as the files in `tests/` do.
      name: "harness",
      enforce: "pre",
      resolveId(id, importer, options) {
        if (/^(@rum-mesh|#support)\//.test(id) && /\/test\/[^/]+$/.test(importer))
          return this.resolve(id, TESTS, options);
      },
    },
    {
      // `rum` imports its built-in scenarios as text.
      name: "yaml",
      transform: (text, id) => (id.endsWith(".yaml") ? `export default ${JSON.stringify(text)};` : null),
    },
  ],
  ssr: { resolve: { conditions: ["@rum-mesh/source"] } },
  test: {
    include: ["{packages,apps}/*/{src,test}/**/*.test.ts", "tests/**/*.test.ts"],
    setupFiles: ["tools/config/seed.js"],
    // Many tests wait for real time to pass, so even two cores have room for two at once.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    testTimeout: 60_000,
  },
});
