#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { version } from "../package.json";
import { commands } from "./commands";
import { exitStatusOf, USAGE_STATUS } from "./errors";

const program = new Command("rum")
  .description("Route Under MAC: a self-forming, self-healing 802.15.4 network with IPv6")
  .version(version)
  .exitOverride()
  .showHelpAfterError("Add --help for the options.");
for (const command of commands()) program.addCommand(command.copyInheritedSettings(program));

// As in `rum sim … | head`: the reader has what it wants.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : USAGE_STATUS;
  } else {
    // These two are faults in the program, and whoever reports one will need the stack.
    const isBug = error instanceof TypeError || error instanceof ReferenceError;
    console.error(
      error instanceof Error && !isBug ? `rum: ${error.message.replaceAll("\n", "\nrum: ")}` : error,
    );
    process.exitCode = exitStatusOf(error);
  }
}
