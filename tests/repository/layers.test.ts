import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { run, scratch } from "#support/command";
import { ROOT } from "#support/needs";

test("the layer check catches each way of breaking the rule", async () => {
  const cwd = scratch();
  const files = {
    "packages/hal/src/index.ts": 'import "../../mac/src/index";',
    "packages/mac/src/index.ts": 'import "node:fs"; import "../../hal/src/index";',
    "packages/mac/src/inner.ts": "export {};",
    "packages/sim/src/index.ts": 'import "../../mac/src/inner";',
    "packages/app-soil/src/index.ts": "export {};",
    "packages/transport-web/src/index.ts": 'import "../../app-soil/src/index";',
    "packages/storage-web/src/inner/soil.ts": 'import "../../../app-soil/src/index";',
    "packages/stray/src/index.ts": 'import "../../hal/src/index";',
  };
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(`${cwd}/${name}`), { recursive: true });
    writeFileSync(`${cwd}/${name}`, text);
  }
  const { status, stdout } = await run(
    [`${ROOT}node_modules/.bin/depcruise`, "--config", `${ROOT}tools/config/layers.js`, "packages"],
    { cwd },
  );
  expect(status).not.toBe(0);
  for (const rule of [
    "interfaces-imports-a-later-layer",
    "stack-imports-node",
    "cycle",
    "reaches-into-another-package",
    "package-is-in-no-layer",
  ]) {
    expect(stdout).toContain(rule);
  }
  expect(stdout.match(/knows-an-application: \S+/g).sort()).toEqual([
    "knows-an-application: packages/storage-web/src/inner/soil.ts",
    "knows-an-application: packages/transport-web/src/index.ts",
  ]);
});
