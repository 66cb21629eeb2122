import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { ROOT } from "#support/needs";

const NAMES = readdirSync(`${ROOT}packages`);
const CODECS = ["bytes", "ieee802154", "mac", "ipv6", "sixlowpan", "transport-decode"];
const dependenciesOf = (name) =>
  Object.keys(JSON.parse(readFileSync(`${ROOT}packages/${name}/package.json`, "utf8")).dependencies ?? {});

function importsOf(name) {
  const folder = `${ROOT}packages/${name}/src`;
  const sources = readdirSync(folder, { recursive: true }).filter(
    (file) => file.endsWith(".ts") && !file.endsWith(".test.ts"),
  );
  // Such a package's types come from `@types`, and are in no declaration.
  const typesOnly = /^import type .* from "dns-packet";$/gm;
  const code = sources
    .map((file) => readFileSync(`${folder}/${file}`, "utf8").replace(/\/\*[^]*?\*\//g, ""))
    .join("\n")
    .replace(typesOnly, "");
  const specifiers = [...code.matchAll(/(?: from |\bimport\()"((?:@[\w-]+\/)?[\w-]+)["/]/g)];
  return [...new Set(specifiers.map(([, specifier]) => specifier))].sort();
}

describe.each(NAMES)("%s", (name) => {
  test("depends on just what it imports", () => expect(dependenciesOf(name).sort()).toEqual(importsOf(name)));

  test("has a README with an example, and a place in the architecture", () => {
    expect(readFileSync(`${ROOT}packages/${name}/README.md`, "utf8")).toMatch(
      new RegExp(`^# @rum-mesh/${name}\n[^]*\`\`\`ts\n`),
    );
    expect(readFileSync(`${ROOT}docs/architecture.md`, "utf8")).toContain(`\`${name}\``);
  });
});

test("the codecs need nothing from outside the project", () => {
  const reached = new Set(CODECS.map((name) => `@rum-mesh/${name}`));
  for (const name of reached) {
    expect(name).toMatch(/^@rum-mesh\//);
    for (const dependency of dependenciesOf(name.slice("@rum-mesh/".length))) reached.add(dependency);
  }
});
