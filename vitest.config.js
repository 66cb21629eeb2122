import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  // `rum` imports its built-in scenarios as text.
  plugins: [
    {
      name: "yaml",
      transform: (text, id) => (id.endsWith(".yaml") ? `export default ${JSON.stringify(text)};` : null),
    },
  ],
  ssr: { resolve: { conditions: ["@rum-mesh/source"] } },
  test: {
    include: ["{packages,apps}/*/src/**/*.test.ts", "tests/**/*.test.ts"],
    setupFiles: ["tools/config/seed.js"],
    // Many tests wait for real time to pass, so even two cores have room for two at once.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    testTimeout: 60_000,
  },
});
