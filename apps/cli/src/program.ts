import { runProgram } from "@rum-mesh/command-line";
import { Command } from "commander";
import { version } from "../package.json";

/** Runs `rum` on the process's arguments, with these commands to choose from. */
export async function runRum(commands: readonly Command[]): Promise<void> {
  const program = new Command("rum")
    .description("Route Under MAC: a self-forming, self-healing 802.15.4 network with IPv6")
    .version(version);
  for (const command of commands) program.addCommand(command);
  await runProgram(program);
}
