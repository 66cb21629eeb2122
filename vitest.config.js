import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { fileURLToPath, URL } from "node:url";
import { defaultExclude, defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

const TESTS = fileURLToPath(new URL("tests/package.json", import.meta.url));
const endingIn = (suffix) => [`{packages,apps}/*/{src,test}/**/*${suffix}`, `tests/**/*${suffix}`];

const FROM_SOURCE = { resolve: { conditions: ["@rum-mesh/source"] } };

const WAITS = /\bstart\b.*"#support\/command"|"#support\/serving"/;

/** Each takes a quarter of the whole run or more, so one that began late would end alone. */
const LONGEST = /\/(manual-commands|soil|foreign|copies)\.test\.ts$/;

/** Starts with the files that wait for other processes, and leaves the simulations to keep the cores busy to the end. */
class WaitingFirst extends BaseSequencer {
  async sort(files) {
    const waits = ({ moduleId }) => WAITS.test(readFileSync(moduleId, "utf8"));
    const sorted = await super.sort(files);
    const rank = (file) => (LONGEST.test(file.moduleId) ? 0 : waits(file) ? 1 : 2);
    return sorted.toSorted((a, b) => rank(a) - rank(b));
  }
}

export default defineConfig(({ mode }) => ({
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
  test: {
    setupFiles: ["tools/config/seed.js", "tools/config/state.js"],
    restoreMocks: true,
    unstubEnvs: true,
    // Many tests wait for real time to pass, so a core has room for several at once.
    maxWorkers: Math.min(availableParallelism() + 6, 12),
    sequence: { sequencer: WaitingFirst },
    // These only end what hangs. Speed is for the benchmark to judge.
    testTimeout: 240_000,
    hookTimeout: 240_000,
    expect: { poll: { timeout: 60_000 } },
    projects: [
      {
        extends: true,
        // With `--mode built` Node.js itself loads the packages' builds. Simulations then run more than twice as fast
        // as in vitest's module runner, where each use of an import is a call.
        ssr: mode === "built" ? {} : FROM_SOURCE,
        test: {
          name: "main",
          include: endingIn(".test.ts"),
          exclude: [...defaultExclude, "**/*.mocked.test.ts"],
          server: { deps: { external: [/\/packages\/[^/]+\/dist\//] } },
          // The stack has no global state, so a worker loads it once for all its files.
          isolate: false,
        },
      },
      // `vi.mock` needs modules of its own, from source.
      { extends: true, ssr: FROM_SOURCE, test: { name: "mocked", include: endingIn(".mocked.test.ts") } },
    ],
  },
}));
