// Checks that today's declarations can stand in for those of release 1, which it takes from git's history.
// Run `pnpm build` first.
import { execFileSync } from "node:child_process";
import console from "node:console";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import process from "node:process";
import ts from "typescript";
import { breaksFinder } from "./breaks.js";

const RELEASE_1 = "ceaaecd";
const FOLDER = resolve(".cache/release-1-api");
/** Users make values of these types. */
const MADE_BY_USERS =
  /Options$|^(Board|Radio|Storage|Flash|Clock|Timer|Random|Crypto|Sensors?|Button|Led|Spi|IpLink)$/;

const git = (...args) => execFileSync("git", args, { encoding: "utf8" });

/** Writes a package's old declarations, and gives the names of its entries. */
function unpack(name, snapshot) {
  mkdirSync(`${FOLDER}/${name}`, { recursive: true });
  const parts = [...snapshot.matchAll(/^\/\/ (\S+)\.d\.ts\n([^]*?)(?=^\/\/ \S+\.d\.ts$|(?![^]))/gm)];
  for (const [, file, text] of parts) writeFileSync(`${FOLDER}/${name}/${file}.d.ts`, text);
  return parts.map(([, file]) => file).filter((file) => ["index", "testing"].includes(file));
}

rmSync(FOLDER, { recursive: true, force: true });
const entries = git("ls-tree", "--name-only", RELEASE_1, "tools/api/snapshots/")
  .trim()
  .split("\n")
  .flatMap((path) => {
    const [, name] = /([\w-]+)\.txt$/.exec(path);
    return unpack(name, git("show", `${RELEASE_1}:${path}`)).map((entry) => ({
      name,
      files: [`${FOLDER}/${name}/${entry}.d.ts`, resolve(`packages/${name}/dist/${entry}.d.ts`)],
    }));
  });
const program = ts.createProgram(
  entries.flatMap(({ files }) => files),
  {
    strict: true,
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.Preserve,
    types: ["node"],
    paths: { "@rum-mesh/*": [resolve("packages/*/dist/index.d.ts")] },
  },
);
const checker = program.getTypeChecker();
const breaks = breaksFinder(checker, ({ fileName }) => fileName.startsWith(FOLDER));

function exportsOf(file) {
  const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
  return new Map(
    symbols.map((each) => {
      const symbol = each.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(each) : each;
      const isValue = symbol.flags & ts.SymbolFlags.Value;
      return [each.name, isValue ? checker.getTypeOfSymbol(symbol) : checker.getDeclaredTypeOfSymbol(symbol)];
    }),
  );
}

for (const { name, files } of entries) {
  const [before, after] = files.map(exportsOf);
  for (const [word, old] of before) {
    const found = after.has(word)
      ? breaks(old, after.get(word), word, MADE_BY_USERS.test(word))
      : [`${word} is gone`];
    for (const each of found)
      console.error(`A program of release 1 may break: in @rum-mesh/${name}, ${each}`);
    if (found.length > 0) process.exitCode = 1;
  }
}
