// `pnpm emulate`: the same tests on each computer, side by side.
import { defineConfig } from "vitest/config";
import { COMPUTERS } from "./computers.ts";

/** The tests' own limits are in the emulated computer's time. This one only ends an emulator that hangs. */
const PATIENCE_MS = 20 * 60_000;

export default defineConfig({
  root: import.meta.dirname,
  test: {
    globalSetup: "setup.ts",
    reporters: "verbose",
    maxWorkers: 2,
    projects: Object.keys(COMPUTERS).map((name) => ({
      ssr: { resolve: { conditions: ["@rum-mesh/source"] } },
      test: {
        name,
        include: ["*.emulated.ts"],
        provide: { computer: name },
        testTimeout: PATIENCE_MS,
        hookTimeout: PATIENCE_MS,
      },
    })),
  },
});
