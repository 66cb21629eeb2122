import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import process from "node:process";
import { expect, test } from "vitest";
import { namespace, RUM, run, scratch, shownPattern, start } from "../support/command";
import { typeErrors } from "../support/compiler";
import { needs, ROOT } from "../support/needs";

const PAGES = [
  "README.md",
  ...readdirSync(`${ROOT}docs`).flatMap((file) => (file.endsWith(".md") ? `docs/${file}` : [])),
  ...readdirSync(`${ROOT}packages`).map((name) => `packages/${name}/README.md`),
];
const read = (page) => readFileSync(ROOT + page, "utf8");
const blocks = (page, language) =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, "gm"))].map(([, text]) => text);
const CODE = PAGES.flatMap((page) =>
  blocks(page, "ts").map((text, i) => [`${page}, example ${i + 1}`, text]),
);

/** Code that opens a device, a port or a file of the user's, or runs until it is stopped. */
const NEEDS_THE_WORLD =
  /command-line|board-linux|linux-system|transport-(tun|serial|rcp|telnet|http|mqtt)|radio-zep|node:fs|\.hex\b|runLive/;

test("every link between pages leads to a page, and to a heading that it has", () => {
  const slug = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-");
  const broken = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].flatMap(([link, file, anchor]) => {
      const target = file ? resolve(dirname(ROOT + page), file) : ROOT + page;
      const headings = () =>
        [...readFileSync(target, "utf8").matchAll(/^#+ (.*)/gm)].map(([, heading]) => slug(heading));
      return existsSync(target) && (!anchor || headings().includes(anchor)) ? [] : `${page}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});

test("all the code that the manual shows compiles", () => {
  const errors = typeErrors(Object.fromEntries(CODE.map(([name, text]) => [name, `${text}\nexport {};`])));
  expect(Object.entries(errors).filter(([, found]) => found.length > 0)).toEqual([]);
}, 240_000);

test("the code that needs no hardware runs", async () => {
  const cwd = scratch();
  const paths = {
    "@rum-mesh/hal/testing": [`${ROOT}packages/hal/dist/testing.js`],
    "@rum-mesh/*": [`${ROOT}packages/*/dist/index.js`],
  };
  writeFileSync(`${cwd}/tsconfig.json`, JSON.stringify({ compilerOptions: { baseUrl: ".", paths } }));
  const runnable = CODE.filter(([, text]) => !NEEDS_THE_WORLD.test(text));
  runnable.forEach(([, text], i) => writeFileSync(`${cwd}/${i}.mts`, text));
  writeFileSync(
    `${cwd}/all.mts`,
    runnable.map(([name], i) => `console.log("${name}"); await import("./${i}.mts");`).join("\n"),
  );
  const { status, stdout, stderr } = await run([`${ROOT}examples/node_modules/.bin/tsx`, "all.mts"], { cwd });
  expect(status, stdout.slice(-200) + stderr).toBe(0);
  expect(runnable.length).toBeGreaterThan(20);
}, 240_000);

test("the guide's plugin is the example, which has under 40 lines", () => {
  expect(blocks("docs/plugins.md", "ts")).toEqual([read("examples/soil.ts")]);
  expect(read("examples/soil.ts").split("\n").length).toBeLessThan(40);
});

test.for(["README.md", "docs/tutorial.md", "docs/plugins.md"])(
  "the commands of %s print what it shows",
  { timeout: 300_000 },
  async (page, context) => {
    needs(context, "root", "ip", "ping", "nc", "curl", "mosquitto");
    const [inside, cwd] = [await namespace(), scratch()];
    const tools = { rum: RUM.map((word) => `'${word}'`).join(" "), sudo: "" };
    mkdirSync(`${cwd}/bin`);
    for (const [name, command] of Object.entries(tools))
      writeFileSync(`${cwd}/bin/${name}`, `#!/bin/sh\nexec ${command} "$@"\n`, { mode: 0o755 });
    const options = { cwd, env: { ...process.env, PATH: `${cwd}/bin:${process.env.PATH}` } };

    for (const [, name, text] of read(page).matchAll(/^Save this as `(.+?)`[^]*?^```\w+\n([^]*?)^```/gm))
      writeFileSync(`${cwd}/${name}`, text);

    const steps = blocks(page, "console").flatMap((block) => block.split(/^\$ /m).slice(1));
    expect(steps.length).toBeGreaterThan(2);
    let network;
    for (const step of steps) {
      const [line, ...shown] = step.trimEnd().split("\n");
      const command = line.replaceAll("/tmp/", `${cwd}/`).replace("apps/cli", `${ROOT}apps/cli`);
      const pattern = shownPattern(shown);
      const inBackground = () => start(inside("sh", "-c", `exec ${command.replace(/ &$/, "")}`), options);
      if (/ (up|coordinator)\b/.test(command)) {
        await network?.stop();
        network = inBackground();
        await network.until(/Ctrl-C stops|keeps nothing/);
        await network.until(pattern);
      } else if (command.endsWith(" &")) {
        await inBackground().until(pattern);
      } else {
        // A loaded machine can outlast the one second that nc waits.
        const { status, stdout, stderr } = await run(
          inside("sh", "-c", command.replace("-w1", "-w3")),
          options,
        );
        expect([status, stdout], `${command}\n${stderr}`).toEqual([0, expect.stringMatching(pattern)]);
      }
    }
  },
);
