import { definePlugin, type Plugin } from "@rum-mesh/core";
import { coordinatorService, macService, seamsService } from "@rum-mesh/mac-core";
import { securityService } from "@rum-mesh/mac-security";
import { keysService } from "./api";
import { KeyClient } from "./client";
import { KeyManager } from "./manager";

type Needs = typeof macService | typeof seamsService | typeof securityService;

/** Lets a router or an end node follow a change of the network's key, also one that it has missed. */
export function keyClient(): Plugin<Needs> {
  return definePlugin({
    name: "keyClient",
    needs: [macService, seamsService, securityService],
    setup(context) {
      const { member } = context.seams;
      if (!member) throw new Error("A coordinator takes keyManager() in place of keyClient()");
      new KeyClient(context, member);
      return {};
    },
  });
}

/** Lets a coordinator change the network's key. */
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
