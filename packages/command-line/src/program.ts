import { ConfigError } from "@rum-mesh/config-file";
import { type Command, CommanderError } from "commander";
import { UsageError } from "./errors";

const USAGE_STATUS = 2;

/** Runs a command, and turns its failure into a message and an exit status. */
export async function runProgram(program: Command): Promise<void> {
  configure(program);
  // As in `rum sim … | head`: the reader has what it wants.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on("error", (error: NodeJS.ErrnoException) => {
      if (error.code !== "EPIPE") throw error;
    });
  }

  try {
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : USAGE_STATUS;
      return;
    }
    // These two are faults in the program, and whoever reports one will need the stack.
    const isBug = error instanceof TypeError || error instanceof ReferenceError;
    console.error(
      error instanceof Error && !isBug ? error.message.replace(/^/gm, `${program.name()}: `) : error,
    );
    process.exitCode = error instanceof UsageError || error instanceof ConfigError ? USAGE_STATUS : 1;
  }
}

function configure(command: Command): void {
  command.exitOverride().showHelpAfterError("Add --help for the options.");
  for (const each of command.commands) configure(each);
}
