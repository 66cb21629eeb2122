import { definePlugin, type Plugin } from "@rum-mesh/core";
import { macService } from "../api";
import { seamsService } from "../seams";
import { Member } from "./member";
import type { EndNodeOptions } from "./options";
import { Sleeper } from "./sleeper";

/** Makes the node a leaf of the tree, with no extension: it joins a parent and sends everything through it. */
export function endNode(
  options: EndNodeOptions = {},
): Plugin<never, typeof macService | typeof seamsService> {
  return definePlugin({
    name: "endNode",
    provides: [macService, seamsService],
    setup(context) {
      const member = new Member(context, options, "end");
      const { mac, link } = member;
      member.sleeper = mac.sleep = options.sleep && new Sleeper(member, options.sleep);
      return {
        mac,
        seams: { link, messages: mac, member },
        start: () => member.start(),
        stop: () => member.stop(),
      };
    },
  });
}
