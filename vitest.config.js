import { defineConfig } from "vitest/config";

export default defineConfig({
  ssr: { resolve: { conditions: ["@rum-mesh/source"] } },
  test: {
    include: ["{packages,apps}/*/src/**/*.test.ts", "tests/**/*.test.ts"],
    setupFiles: ["tools/config/seed.js"],
    testTimeout: 60_000,
  },
});
