import { writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { addSettings, readSettings } from "@rum-mesh/command-line";
import { PLUGIN_SETTINGS } from "@rum-mesh/host";
import { bundleProgram } from "@rum-mesh/loader";
import { Argument, Command } from "commander";
import { cannot, UsageError } from "../errors";
import { sourcesFolder } from "../shipping/sources";

export function bundleCommand(): Command {
  const command = new Command("bundle")
    .description("make one file of a role and its plugins, to run, or to sign and flash")
    .addArgument(new Argument("<role>").choices(["coordinator", "router", "end-node"]))
    .option("-o, --output <file>", "where it goes (default: ROLE.mjs)")
    .addHelpText(
      "after",
      "\nExample:\n  rum bundle end-node --plugin soil.ts -o soil-node.mjs\n  node soil-node.mjs --sleep 10s",
    );
  return addSettings(command, PLUGIN_SETTINGS, { file: false }).action(
    async (role: string, { output = `${role}.mjs` }: { output?: string }) => {
      const { plugin: plugins = [] } = await readSettings(command, PLUGIN_SETTINGS);
      if (plugins.some(({ use }) => resolve(use) === resolve(output)))
        throw new UsageError(`The bundle would replace ${output}: choose another --output`);
      const packages = sourcesFolder();
      const code = await bundleProgram({ entry: join(packages, role, "src/main.ts"), plugins, packages });
      await writeFile(output, code, { mode: 0o755 }).catch(cannot("write", output));
      console.log(`${output}: ${role}, ${Buffer.byteLength(code)} bytes`);
    },
  );
}
