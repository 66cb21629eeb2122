#!/usr/bin/env node
import module from "node:module";
import type { Command } from "commander";

// Node.js has it from version 22.8.
(module as { enableCompileCache?: () => void }).enableCompileCache?.();

/** A small simulation or capture takes less time than loading all the other commands would. */
async function commandsFor(name: string | undefined): Promise<Command[]> {
  if (name === "sim") return [(await import("./commands/sim")).simCommand()];
  if (name === "decode") return [(await import("./commands/decode")).decodeCommand()];
  return (await import("./commands")).commands();
}

const { runRum } = await import("./program");
await runRum(await commandsFor(process.argv[2]));
