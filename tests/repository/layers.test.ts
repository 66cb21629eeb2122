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
    "packages/mac-frames/src/index.ts": 'import "../../mac-atmel/src/index";',
    "packages/mac-core/src/index.ts":
      'import "../../mac-frames/src/index"; import "../../mac-security/src/index";',
    "packages/mac-atmel/src/index.ts": 'import "../../mac/src/index";',
    "packages/mac-security/src/index.ts": 'import "./inner";',
    "packages/mac-security/src/inner.ts": "export {};",
    "packages/mac-links/src/index.ts":
      'import "../../mac-core/src/index"; import "../../mac-security/src/index";',
    "packages/mac-keys/src/index.ts":
      'import "../../mac-security/src/index"; import "../../mac-links/src/index";',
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
  const macRules = [...stdout.matchAll(/ (mac-[\w-]+): packages\/([\w-]+)\S+ → packages\/([\w-]+)/g)];
  expect(macRules.map(([, ...words]) => words.join(" ")).sort()).toEqual([
    "mac-core-knows-an-extension mac-core mac-security",
    "mac-core-knows-an-extension mac-frames mac-atmel",
    "mac-extension-knows-another mac-atmel mac",
    "mac-extension-knows-another mac-links mac-security",
    "mac-keys-knows-more-than-security mac-keys mac-links",
  ]);
  expect(stdout.match(/knows-an-application: \S+/g).sort()).toEqual([
    "knows-an-application: packages/storage-web/src/inner/soil.ts",
    "knows-an-application: packages/transport-web/src/index.ts",
  ]);
});
