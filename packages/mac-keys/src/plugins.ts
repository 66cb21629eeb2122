import { definePlugin, type Plugin } from "@rum-mesh/core";
import { coordinatorService, macService, seamsService } from "@rum-mesh/mac-core";
import { securityService } from "@rum-mesh/mac-security";
import { keysService, type PairingOptions, pairingService } from "./api";
import { KeyClient } from "./client";
import { KeyManager } from "./manager";

type Needs = typeof macService | typeof seamsService | typeof securityService;

/** Lets a router or an end node be paired, and follow a change of the network's key, also one that it has missed. */
export function keyClient({ pairingCode }: PairingOptions = {}): Plugin<Needs, typeof pairingService> {
  return definePlugin({
    name: "keyClient",
    needs: [macService, seamsService, securityService],
    provides: [pairingService],
    setup(context) {
      const { member } = context.seams;
      if (!member) throw new Error("A coordinator takes keyManager() in place of keyClient()");
      return { pairing: new KeyClient(context, member, pairingCode).pairing };
    },
  });
}

/** Lets a coordinator pair nodes, and change the network's key. */
export function keyManager(): Plugin<Needs | typeof coordinatorService, typeof keysService> {
  return definePlugin({
    name: "keyManager",
    needs: [macService, seamsService, securityService, coordinatorService],
    provides: [keysService],
    setup(context) {
      const { tree } = context.seams;
      if (!tree) throw new Error("Only a coordinator takes keyManager()");
      return { keys: new KeyManager(context, context.coordinator, tree) };
    },
  });
}
