import { definePlugin, type Plugin } from "@rum-mesh/core";
import { macService } from "../api";
import { dataFrame } from "../frames/data";
import { COORDINATOR } from "../frames/fields";
import { Link } from "../link/link";
import type { JoinOptions } from "./joining";
import { Membership } from "./membership";

/** Makes the node a leaf of the tree: it joins a parent and sends everything through it. */
export function endNode(options: JoinOptions = {}): Plugin<never, typeof macService> {
  return definePlugin({
    name: "endNode",
    provides: [macService],
    setup(context) {
      const member: Membership = new Membership(context, new Link(context, options), options, {
        role: "end",
        children: () => [],
        route: (datagram, { parent = COORDINATOR }, done) => member.sendUp(dataFrame(parent, datagram), done),
      });
      return {
        mac: member.mac,
        start: () =>
          member.start((frame, place) => {
            if (frame.kind === "data" && frame.finalDestination === place.address)
              member.deliver(frame, place);
            else if (frame.kind !== "beacon-request") context.drop("not-a-router");
          }),
        stop: () => member.stop(),
      };
    },
  });
}
