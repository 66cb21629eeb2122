// Compares each package's built declarations with its snapshot, so that no change to the public API passes unseen.
// With --update it writes the snapshots instead. Run `pnpm build` first.
import console from "node:console";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import process from "node:process";
import ts from "typescript";

const FOLDER = "tools/api/snapshots";
const printer = ts.createPrinter({ removeComments: true });
/** The bundler names shared parts by their content, comments included. */
const withoutHashes = (text) => text.replace(/-[\w-]{8}\.(js|d\.ts)/g, ".$1");

function declarationsOf(name) {
  const files = readdirSync(`packages/${name}/dist`).filter((file) => file.endsWith(".d.ts"));
  if (files.length === 0) throw new Error(`packages/${name} has no declarations: run \`pnpm build\``);
  const parts = files.sort().map((file) => {
    const source = ts.createSourceFile(
      file,
      readFileSync(`packages/${name}/dist/${file}`, "utf8"),
      ts.ScriptTarget.Latest,
    );
    return `// ${file}\n${printer.printFile(source).replace(/^ *(#private|private .*);\n/gm, "")}`;
  });
  const text = withoutHashes(parts.join("\n"));
  const [lost] = /^.*(?<!["\w])any\b(?!").*$/m.exec(text) ?? [];
  if (lost) throw new Error(`packages/${name} must name the type of this export: ${lost.trim()}`);
  return text;
}

const wanted = new Map(readdirSync("packages").map((name) => [`${name}.txt`, declarationsOf(name)]));
for (const file of new Set([...wanted.keys(), ...readdirSync(FOLDER)])) {
  const [path, text] = [`${FOLDER}/${file}`, wanted.get(file)];
  if (existsSync(path) && readFileSync(path, "utf8") === text) continue;
  if (!process.argv.includes("--update")) {
    console.error(
      `The public API differs from ${path}. Run \`pnpm api --update\`, and check in the diff that nothing breaks.`,
    );
    process.exitCode = 1;
  } else if (text === undefined) {
    rmSync(path);
  } else {
    writeFileSync(path, text);
  }
}
