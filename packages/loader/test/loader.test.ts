import { pathToFileURL } from "node:url";
import * as core from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import { loadPlugins } from "@rum-mesh/loader";
import { router } from "@rum-mesh/mac";
import {
  createNetwork,
  createSimulation,
  formatScenario,
  loadScenario,
  loadScenarioPlugins,
  parseScenario,
  ScenarioError,
} from "@rum-mesh/sim";
import { describe, expect, test } from "vitest";
import { chainWith, FAULTY, folderWith, warningOf } from "#support/plugins";

const nodeOf = (plugins) =>
  core.createNode({ board: createSimulation().addBoard(), plugins: [router(), ...plugins.flat()] });
/** Source for a plugin whose service `shown` holds this expression. */
const showing = (expression, name = "shown") =>
  `({ name: "${name}", provides: [{ name: "${name}" }], setup: () => ({ ${name}: ${expression} }) })`;
const load = (files, use = `./${Object.keys(files)[0]}`, options = undefined) =>
  loadPlugins([{ use, with: options, from: folderWith(files) }]);

describe("a plugin gets the program's own packages, with nothing installed,", () => {
  const esm = `import { Emitter } from "@rum-mesh/core"; export default ${showing("Emitter")};`;
  const cjs = `const { Emitter } = require("@rum-mesh/core"); module.exports = ${showing("Emitter")};`;
  const stranger = { "node_modules/@rum-mesh/core/index.js": "exports.Emitter = class {};" };
  const installed = { "node_modules/probe/package.json": '{ "exports": { "import": "./lib/probe.js" } }' };
  test.each([
    [
      "in TypeScript",
      { "a.ts": `enum Unit { A } import { type Plugin, Clock } from "@rum-mesh/core"; ${esm}` },
    ],
    ["in a module", { "a.mjs": `await null; ${esm}` }],
    ["in CommonJS", { "a.cjs": cjs }],
    ["in a script with a shebang", { "a.js": `#!/usr/bin/env node\n${cjs}` }],
    [
      "in CommonJS that was a module",
      { "a.js": `exports.__esModule = true; ${cjs.replace("module.exports", "exports.default")}` },
    ],
    [
      "through its own imports",
      {
        "a.ts": 'export { default } from "./lib/b.js";',
        "lib/b.ts": 'export default require("./c.cjs");',
        "lib/c.cjs": cjs,
      },
    ],
    ["in UTF-16", { "a.ts": Buffer.from(`\uFEFF${esm}`, "utf16le") }],
    ["with an odd name", { "Böden #1 (50%)/A.TS": esm }],
    ["named without ./", { "a.ts": esm }, "a.ts"],
    ["beside another copy", { "a.ts": esm, ...stranger }],
    ["as a package", { ...installed, "node_modules/probe/lib/probe.js": esm, ...stranger }, "probe"],
    [
      "through a package",
      { "a.ts": 'export { default } from "probe";', ...installed, "node_modules/probe/lib/probe.js": esm },
    ],
  ])("%s", async (_, files, use = undefined) => {
    expect(nodeOf(await load(files, use)).shown).toBe(core.Emitter);
  });
});

test("a function gets its options, and may await and give a list", async () => {
  const files = {
    "a.ts": `export default async ({ pin = 1 }) => [${showing("pin")}, ${showing("2", "other")}];`,
  };
  expect(nodeOf(await load(files, "./a.ts", { pin: 4 }))).toMatchObject({ shown: 4, other: 2 });
  expect(nodeOf(await load(files)).shown).toBe(1);
});

test("files and installed packages know where they are, and one that two plugins import runs once", async () => {
  const from = folderWith({
    "a.ts": `import { url } from "./lib/b"; import own from "driver"; export default ${showing("{ url, own }")};`,
    "c.ts": `import { url } from "./lib/b"; export default ${showing("url", "other")};`,
    "lib/b.ts": "export const url = new URL(import.meta.url);",
    "node_modules/driver/index.js": 'const name = "part"; module.exports = require(`${__dirname}/${name}`);',
    "node_modules/driver/part.js": "module.exports = 7;",
  });
  const { shown, other } = nodeOf(
    await loadPlugins([
      { use: "./a.ts", from },
      { use: "./c.ts", from },
    ]),
  );
  expect(shown).toEqual({ url: pathToFileURL(`${from}/lib/b.ts`), own: 7 });
  expect(other).toBe(shown.url);
});

describe("the error names the plugin and the line", () => {
  const plugin = (body) =>
    `import { udpService } from "@rum-mesh/ipv6";\nexport default {\n  name: "soil",\n  ${body}\n};`;
  test.each([
    ["of a syntax error", "type A = 1;\nconst = 2;", /a.ts: line 2: Expected identifier/],
    ["of an import that is not there", '\nimport "./gone";', /a.ts: line 2: Could not resolve ".\/gone"/],
    [
      "of a name that is not exported",
      '\nimport { nope } from "@rum-mesh/core"; nope();',
      /line 2: No matching export in "@rum-mesh\/core".*nope/,
    ],
    ["of a syntax error in an import", 'import "./broken";', /broken.ts: line 2: plugin .*a.ts: Unexpected/],
    ["of a throw as it loads", "interface A {}\n\nnull.x;", /a.ts: line 3: TypeError: Cannot read/],
    [
      "of a throw beside import.meta",
      "type A = 1;\n\nthrow new Error(import.meta.url);",
      /a.ts: line 3: file:/,
    ],
    [
      "of a throw in an import",
      'import { fail } from "./lib";\nexport default () => fail();',
      /lib.ts: line 2: plugin .*a.ts: no probe/,
    ],
    ["of a missing default export", "export const soil = 1;", /a.ts: has no default export/],
    [
      "of a wrong default export",
      "\nexport default 42;",
      /a.ts: line 2: its default export is 42, and no plugin/,
    ],
    [
      "of a function that returns none",
      "\nexport default () => {};",
      /line 2: its default export returns undefined/,
    ],
    ["of a function in a list", "export default [() => {}];", /line 1: .*a function where a plugin belongs/],
    [
      "of names in place of services",
      plugin('needs: ["udp"], setup() {}'),
      /line 2: .*"soil", whose `needs` must be/,
    ],
    [
      "of an unmet need",
      plugin("needs: [udpService], setup() {}"),
      /a.ts: line 4: The plugin "soil" needs "udp": add sixlowpan/,
    ],
    [
      "of a service that is taken",
      plugin('provides: [{ name: "mac" }], setup() {}'),
      /a.ts: line 4: .*"soil" both provide "mac"/,
    ],
    [
      "of a throw in setup",
      plugin("setup() {\nthrow new Error('no probe') }"),
      /a.ts: line 5: The plugin "soil" failed in its setup: no probe/,
    ],
    ["of an async setup", plugin("async setup() { throw 1 }"), /a.ts: line 4: .*"soil".*cannot be async/],
    [
      "of a failed start",
      plugin("setup: () => ({\nasync start() { throw 'dry' } })"),
      /a.ts: line 5: The plugin "soil" failed in its start: dry/,
    ],
  ])("%s", async (_, text, message) => {
    const files = {
      "a.ts": text,
      "broken.ts": "\n)",
      "lib.ts": "\nexport function fail() { throw new Error('no probe'); }",
    };
    const error = await load(files)
      .then((plugins) => nodeOf(plugins).start())
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ScenarioError);
    expect(error.message).toMatch(message);
  });

  test("of options that nothing would take", async () => {
    await expect(load({ "a.ts": `export default ${showing(1)}` }, "./a.ts", { pin: 4 })).rejects.toThrow(
      /line 1: takes no options/,
    );
  });

  test.each([
    ["./gone.ts", /line 5: nodes\[1\].plugins\[0\]: .*gone.ts: there is no such file$/],
    ["gone", /line 5: nodes\[1\].plugins\[0\]: gone: there is no such file in .*no package of that name/],
    ["./s.yaml", /not TypeScript or JavaScript/],
    ["./", /this folder has no index file/],
    ["{ use: ./a.ts, whith: 1 }", /line 5: nodes\[1\].plugins\[0\].whith: is not a key here.*with/],
  ])("of the scenario, for %s", async (use, message) => {
    await expect(loadScenario(`${folderWith({ "s.yaml": chainWith(`[${use}]`) })}/s.yaml`)).rejects.toThrow(
      message,
    );
  });
});

test("a router whose plugin fails in every way goes on routing, and each fault is told once and counted", async () => {
  const folder = folderWith({ "faulty.ts": FAULTY, "s.yaml": chainWith("[./faulty.ts]") });
  const network = createNetwork(await loadScenario(`${folder}/s.yaml`));
  const warnings = [];
  network.on("warning", ({ node, message }) =>
    warnings.push(`${node.spec.name} ${message.replace(`${folder}/`, "")}`),
  );
  const [{ simulation }, router] = [network, network.node("R")];
  await simulation.run(seconds(20));
  const { mac, udp } = network.coordinator.stack;
  mac.port(60).send(router.address, Uint8Array.of(1));
  await simulation.settle(udp.send(router.stack.ipv6.address, 7, Uint8Array.of(1)));
  await simulation.run(seconds(180));
  await expect.poll(() => warnings.join()).toContain("ENOENT");
  const [{ drops }, ticks] = [network.report(), Math.ceil(simulation.clock.now() / 100_000)];
  await network.stop();

  expect(network.traffic).toMatchObject({ originated: 320, delivered: 320 });
  expect(drops["plugin-error"]).toBe(ticks + 10);
  const messages = [...FAULTY.matchAll(/Error\("(.*)"\)/g)].map(([, message]) => message);
  expect(warnings.filter((warning) => !warning.includes("ENOENT")).sort()).toEqual(
    [...messages.map(warningOf), ...[10, 100, 1000].map((count) => `${warningOf("timer")} (${count} times)`)]
      .map((warning) => `R ${warning}`)
      .sort(),
  );
});

test("what a plugin reaches of its node behaves as the real thing", async () => {
  const text = `import { macService } from "@rum-mesh/mac";
    export default { name: "a", needs: [macService], provides: [{ name: "shown" }], setup: (context) => ({ shown: context }) };`;
  const node = nodeOf(await load({ "a.ts": text }));
  const { board, clock, mac } = node.shown;
  expect(mac).toBeInstanceOf(node.mac.constructor);
  expect(board.clock).toBe(board.clock);
  expect({ ...board }.eui64).toBe(node.board.eui64);
  board.leds[0].on = true;
  expect(node.board.leds[0].on).toBe(true);
  const timer = clock.timer(() => {});
  expect(timer.start(5)).toBe(timer);
  expect(timer.running).toBe(true);
  expect(() => timer.start(-1)).toThrow(RangeError);
});

test("parsing a scenario runs no code, and one that is saved elsewhere keeps its plugins", async () => {
  const folder = folderWith({
    "a.ts": `globalThis.ran = true; export default ({ pin }) => ${showing("pin")};`,
  });
  const parsed = parseScenario(chainWith("[{ use: a.ts, with: { pin: 4 } }]"), `${folder}/s.yaml`);
  expect(globalThis.ran).toBeUndefined();
  expect(() => createNetwork(parsed)).toThrow(/line 5: .*is not loaded/);

  const saved = formatScenario(createNetwork(await loadScenarioPlugins(parsed)).scenario);
  const network = createNetwork(await loadScenario(`${folderWith({ "saved.yaml": saved })}/saved.yaml`));
  await network.simulation.run(1);
  expect([globalThis.ran, network.node("R").stack.shown]).toEqual([true, 4]);
});
