import type { Command } from "commander";
import { admissionCommand } from "./admission";
import { coordinatorCommand, routerCommand, endNodeCommand } from "./builds";
import { decodeCommand } from "./decode";
import { flashCommand } from "./flash";
import { keygenCommand } from "./keygen";
import { nodesCommand } from "./nodes";
import { pingCommand } from "./ping";
import { signCommand } from "./sign";
import { simCommand } from "./sim";
import { sniffCommand } from "./sniff";
import { udpCommand } from "./udp";
import { upCommand } from "./up";

/** In the order in which the help lists them. */
export function commands(): Command[] {
  return [
    upCommand(),
    simCommand(),
    coordinatorCommand(),
    routerCommand(),
    endNodeCommand(),
    nodesCommand(),
    pingCommand(),
    udpCommand(),
    flashCommand(),
    admissionCommand(),
    decodeCommand(),
    keygenCommand(),
    signCommand(),
    sniffCommand(),
  ];
}
