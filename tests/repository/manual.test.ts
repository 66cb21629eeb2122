import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { expect, test } from "vitest";
import { run, scratch } from "#support/command";
import { typeErrors } from "#support/compiler";
import { ROOT } from "#support/needs";
import { blocks, PAGES, read } from "./pages";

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

test("the manual's front page leads to every other", () => {
  const others = PAGES.filter((page) => page.startsWith("docs/") && page !== "docs/README.md");
  expect(others.filter((page) => !read("docs/README.md").includes(`(${page.slice(5)})`))).toEqual([]);
});

test("where the guide to the packages says to start, they export", () => {
  const rows = [...read("docs/packages.md").matchAll(/^\|[^|]+\|( `[^|]+)\|([^|]+)\|$/gm)];
  const quoted = (cell) => [...cell.matchAll(/`([\w-]+)`/g)].map(([, word]) => word);
  const missing = rows.flatMap(([, packages, names]) => {
    const exported = quoted(packages).map((name) => read(`packages/${name}/src/index.ts`));
    return quoted(names).filter((name) => !new RegExp(`\\b${name}\\b`).test(exported.join()));
  });
  expect([rows.length > 10, missing]).toEqual([true, []]);
});

test("all the code that the manual shows compiles", () => {
  const errors = typeErrors(Object.fromEntries(CODE.map(([name, text]) => [name, `${text}\nexport {};`])));
  expect(Object.entries(errors).filter(([, found]) => found.length > 0)).toEqual([]);
});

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
});

test("the guide's plugin is the example, which has under 40 lines", () => {
  expect(blocks("docs/plugins.md", "ts")).toEqual([read("examples/soil.ts")]);
  expect(read("examples/soil.ts").split("\n").length).toBeLessThan(40);
});
