import { coordinatorBuild } from "@rum-mesh/gateway";
import { endNodeBuild, routerBuild } from "@rum-mesh/host";
import type { Command } from "commander";
import { admissionCommand } from "./admission";
import { decodeCommand } from "./decode";
import { flashCommand } from "./flash";
import { keygenCommand } from "./keygen";
import { nodesCommand } from "./nodes";
import { newCommand } from "./new";
import { pingCommand } from "./ping";
import { radiosCommand } from "./radios";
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
    coordinatorBuild(),
    routerBuild(),
    endNodeBuild(),
    radiosCommand(),
    nodesCommand(),
    pingCommand(),
    udpCommand(),
    flashCommand(),
    admissionCommand(),
    decodeCommand(),
    keygenCommand(),
    newCommand(),
    signCommand(),
    sniffCommand(),
  ];
}
