import { existsSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { checkOutputs } from "@rum-mesh/command-line";
import type { SurveyView } from "@rum-mesh/transport-http";
import { Command } from "commander";
import { cannot, UsageError } from "../errors";
import { listed, plural } from "../views/table";
import { call, type ClientOptions, printJson, withClientOptions } from "../web/client";

const FILES = { links: "links.k7", scenario: "scenario.yaml", plan: "plan.yaml" } as const;

export function exportCommand(): Command {
  return withClientOptions(new Command("export"))
    .description("write a running network's links as a K7 file, with a scenario that runs on them")
    .argument("<folder>", "for links.k7 and scenario.yaml; it is made if need be")
    .option("--force", "replace those files if they are there")
    .action(exportLinks);
}

async function exportLinks(
  folder: string,
  options: ClientOptions & { readonly force?: boolean },
): Promise<void> {
  for (const name of Object.values(FILES)) checkOutputs({ "The export": join(folder, name) });
  const there = Object.values(FILES).find((name) => existsSync(join(folder, name)));
  if (there && !options.force)
    throw new UsageError(`${join(folder, there)} is there already: give --force to replace it`);
  console.error("Asking each node which routers it hears. One that sleeps is given up to a minute.");
  const survey = await call<SurveyView>(options, "POST", "survey");
  await mkdir(folder, { recursive: true }).catch(cannot("make", folder));
  const files: string[] = [];
  for (const [key, name] of Object.entries(FILES)) {
    const [text, file] = [survey[key as keyof typeof FILES], join(folder, name)];
    if (text === null) continue;
    await writeFile(file, text).catch(cannot("write", file));
    files.push(file);
  }
  const { nodes, pairs, silent } = survey;
  if (silent.length > 0)
    console.error(
      `warning: no answer from ${listed(silent)}: only the link to the parent is known, or is taken to be good`,
    );
  if (options.json) printJson({ nodes, pairs, silent, files });
  else console.log(`${plural(nodes, "node")} and ${plural(pairs, "link")} are in ${files.join(", ")}.`);
}
