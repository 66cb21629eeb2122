import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { addSettings, checkOutputs, readSettings } from "@rum-mesh/command-line";
import { PLUGIN_SETTINGS } from "@rum-mesh/host";
import { bundleProgram } from "@rum-mesh/loader";
import { Argument, Command } from "commander";
import { cannot } from "../errors";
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
      const onInputs = (inputs: readonly string[]) =>
        checkOutputs({ "The bundle": output }, { inputs, writes: "program" });
      const packages = sourcesFolder();
      const code = await bundleProgram({
        entry: join(packages, role, "src/main.ts"),
        plugins,
        packages,
        onInputs,
      });
      await writeFile(output, code, { mode: 0o755 }).catch(cannot("write", output));
      console.log(`${output}: ${role}, ${Buffer.byteLength(code)} bytes`);
    },
  );
}
