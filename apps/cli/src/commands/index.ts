import type { Command } from "commander";
import { admissionCommand } from "./admission";
import { decodeCommand } from "./decode";
import { flashCommand } from "./flash";
import { nodesCommand } from "./nodes";
import { pingCommand } from "./ping";
import { signCommand } from "./sign";
import { simCommand } from "./sim";
import { udpCommand } from "./udp";
import { upCommand } from "./up";

/** In the order in which the help lists them. */
export function commands(): Command[] {
  return [
    upCommand(),
    simCommand(),
    nodesCommand(),
    pingCommand(),
    udpCommand(),
    flashCommand(),
    admissionCommand(),
    decodeCommand(),
    signCommand(),
  ];
}
