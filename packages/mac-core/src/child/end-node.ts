import { definePlugin, type Plugin } from "@rum-mesh/core";
import { type EndNodeOptions, macService } from "../api";
import { seamsService } from "../seams";
import { Member } from "./member";
import { Sleeper } from "./sleeper";
import { seamsOf } from "../wiring";

/** Makes the node a leaf of the tree, with no extension: it joins a parent and sends everything through it. */
export function endNode(
  options: EndNodeOptions = {},
): Plugin<never, typeof macService | typeof seamsService> {
  return definePlugin({
    name: "endNode",
    provides: [macService, seamsService],
    setup(context) {
      const mac = new Member(context, options, "end");
      mac.sleep = options.sleep && new Sleeper(mac, options.sleep);
      return { mac, seams: seamsOf(mac, { member: mac }), start: () => mac.start(), stop: () => mac.stop() };
    },
  });
}
