import { definePlugin, type Plugin } from "@rum-mesh/core";
import { macService } from "../api";
import { MAX_ADDRESS } from "../frames/fields";
import { checkRange } from "../options";
import { coordinatorService } from "./api";
import { type CoordinatorOptions, Root } from "./root";

/**
 * Makes the node the root of the tree: it forms the network, issues addresses and routes downward.
 * Its channel, PAN ID and node table are kept in the board's storage.
 */
export function coordinator(
  options: CoordinatorOptions = {},
): Plugin<never, typeof macService | typeof coordinatorService> {
  checkRange("maxNodes", options.maxNodes, 0, MAX_ADDRESS);
  return definePlugin({
    name: "coordinator",
    provides: [macService, coordinatorService],
    setup(context) {
      const root = new Root(context, options);
      return { mac: root.mac, coordinator: root, start: () => root.start(), stop: () => root.stop() };
    },
  });
}
