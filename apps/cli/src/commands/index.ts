import type { Command } from "commander";
import { decodeCommand } from "./decode";
import { signCommand } from "./sign";
import { simCommand } from "./sim";
import { upCommand } from "./up";

/** In the order in which the help lists them. */
export function commands(): Command[] {
  return [upCommand(), simCommand(), decodeCommand(), signCommand()];
}
