// Runs any command. It is also the entry of the open build.
import type { Command } from "commander";

/** A small simulation or capture takes less time than loading all the other commands would. */
async function commandsFor(name: string | undefined): Promise<Command[]> {
  if (name === "sim") return [(await import("./commands/sim")).simCommand()];
  if (name === "decode") return [(await import("./commands/decode")).decodeCommand()];
  return (await import("./commands")).commands();
}

const { runRum } = await import("./program");
await runRum(await commandsFor(process.argv[2]));
