import { cpSync, existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { Command } from "commander";
import { devDependencies } from "../../../../package.json";
import { attempt, UsageError } from "../errors";
import { withAllNeeded } from "../shipping/catalogue";
import { sourcesFolder } from "../shipping/sources";

export function newCommand(): Command {
  return new Command("new")
    .description("start a plugin project, with a scenario and a test")
    .argument("<folder>", "where it goes; no file that is there is replaced")
    .action(create);
}

async function create(folder: string): Promise<void> {
  const sources = sourcesFolder();
  const template = join(sources, "template");
  const written = {
    "package.json": `${JSON.stringify(manifestFor(folder), null, 2)}\n`,
    ".gitignore": "node_modules/\n",
  };
  const taken = [...readdirSync(template), "package.json"].filter((name) => existsSync(join(folder, name)));
  if (taken.length > 0) throw new UsageError(`${folder} has ${taken.join(", ")} already: name a new folder`);
  attempt(() => {
    mkdirSync(folder, { recursive: true });
    cpSync(template, folder, { recursive: true });
    for (const [name, text] of Object.entries(written))
      writeFileSync(join(folder, name), text, { flag: "a" });
  }, `Cannot write to ${folder}: `);
  const { vendor } = await import("../shipping/vendor");
  vendor(folder, withAllNeeded(["sim"], sources), sources);
  console.log(
    `${folder} has a plugin, a scenario and a test. There, try:\n  rum up scenario.yaml\n  npm install && npm test`,
  );
}

function manifestFor(folder: string): object {
  const { vitest, typescript, "@types/node": nodeTypes } = devDependencies;
  const words = basename(resolve(folder))
    .toLowerCase()
    .match(/[a-z\d]+/g);
  return {
    name: words?.join("-") ?? "rum-plugin",
    private: true,
    type: "module",
    exports: "./plugin.ts",
    scripts: { test: "vitest run", typecheck: "tsc" },
    devDependencies: { "@types/node": nodeTypes, typescript, vitest },
  };
}
