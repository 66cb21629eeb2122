import { writeFile } from "node:fs/promises";
import { checkOutputs } from "@rum-mesh/command-line";
import { advise, formatScenario } from "@rum-mesh/sim";
import { Command } from "commander";
import { tuneEngine } from "../engine";
import { cannot } from "../errors";
import { hardwareFor } from "../hardware";
import { seedList } from "../options";
import { inputsOf, openScenario, SCENARIO_HELP } from "../scenarios";
import { formatAdvice } from "../views/advice";
import { fits } from "../views/duty-cycle";

interface Options {
  readonly seeds?: readonly number[];
  readonly redundant?: boolean;
  readonly output?: string;
  readonly json?: boolean;
}

export function adviseCommand(): Command {
  return new Command("advise")
    .description(
      "say what is weak in a layout, propose places for more routers, and check them by simulation",
    )
    .argument("<scenario>", SCENARIO_HELP)
    .option("-o, --output <file>", "write the scenario with those routers")
    .option("--redundant", "also propose routers so that the loss of no single one cuts others off")
    .option("--seeds <list>", "simulate with these seeds (default: 1..3)", seedList)
    .option("--json", "print one JSON object")
    .action(giveAdvice);
}

async function giveAdvice(file: string, { output, json, seeds, redundant }: Options): Promise<void> {
  if (json) console.log = console.info = console.debug = console.error;
  const given = await openScenario(file);
  checkOutputs({ "--output": output }, { inputs: inputsOf(file, given) });
  const equip = await hardwareFor(given);
  const onProgress = process.stderr.isTTY ? (text: string) => console.error(`${text}…`) : undefined;
  tuneEngine();
  const { scenario, ...advice } = await advise(given, { seeds, redundant, equip, onProgress });
  const routers = advice.routers.map(({ name, at }) => ({ name, at }));
  process.stdout.write(
    `${json ? JSON.stringify({ ...advice, routers }) : formatAdvice(advice, given, output)}\n`,
  );
  if (output !== undefined) {
    await writeFile(output, formatScenario(scenario)).catch(cannot("write", output));
    if (given.network.key) console.error(`warning: ${output} leaves the network's key out`);
  }
  if (!advice.after.passed || !fits(advice.dutyCycle)) process.exitCode = 1;
}
