#!/usr/bin/env node
import { runProgram } from "@rum-mesh/command-line";
import { Command } from "commander";
import { version } from "../package.json";

const program = new Command("rum")
  .description("Route Under MAC: a self-forming, self-healing 802.15.4 network with IPv6")
  .version(version);

// A small simulation or capture takes less time than loading all the other commands would.
const commands =
  process.argv[2] === "sim"
    ? [(await import("./commands/sim")).simCommand()]
    : process.argv[2] === "decode"
      ? [(await import("./commands/decode")).decodeCommand()]
      : (await import("./commands")).commands();
for (const command of commands) program.addCommand(command);
await runProgram(program);
