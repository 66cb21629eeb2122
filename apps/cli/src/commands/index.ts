import { coordinatorBuild } from "@rum-mesh/gateway";
import { endNodeBuild, routerBuild } from "@rum-mesh/host";
import type { Command } from "commander";
import { version } from "../../package.json";
import { admissionCommand } from "./admission";
import { adviseCommand } from "./advise";
import { backupCommand, restoreCommand } from "./backup";
import { bundleCommand } from "./bundle";
import { decodeCommand } from "./decode";
import { exportCommand } from "./export";
import { flashCommand } from "./flash";
import { forgetCommand } from "./forget";
import { keygenCommand } from "./keygen";
import { alarmsCommand, logCommand } from "./log";
import { newCommand } from "./new";
import { nodesCommand } from "./nodes";
import { pairCommand } from "./pair";
import { pingCommand } from "./ping";
import { pointsCommand, setCommand } from "./points";
import { radiosCommand } from "./radios";
import { rekeyCommand } from "./rekey";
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
    adviseCommand(),
    coordinatorBuild(),
    routerBuild({ version }),
    endNodeBuild({ version }),
    radiosCommand(),
    pairCommand(),
    forgetCommand(),
    nodesCommand(),
    pointsCommand(),
    setCommand(),
    logCommand(),
    alarmsCommand(),
    pingCommand(),
    udpCommand(),
    flashCommand(),
    admissionCommand(),
    rekeyCommand(),
    exportCommand(),
    backupCommand(),
    restoreCommand(),
    decodeCommand(),
    keygenCommand(),
    newCommand(),
    bundleCommand(),
    signCommand(),
    sniffCommand(),
  ];
}
