import { definePlugin, type Plugin } from "@rum-mesh/core";
import { macService, type SleepOptions } from "../api";
import { Link } from "../link/link";
import type { JoinOptions } from "./joining";
import { Membership } from "./membership";

/** What an end node can be told. */
export interface EndNodeOptions extends JoinOptions {
  /** Turns the radio off between frames. The parent holds those for the node until it next sends or polls. */
  readonly sleep?: SleepOptions;
}

/** Makes the node a leaf of the tree: it joins a parent and sends everything through it. */
export function endNode(options: EndNodeOptions = {}): Plugin<never, typeof macService> {
  return definePlugin({
    name: "endNode",
    provides: [macService],
    setup(context) {
      const member: Membership = new Membership(context, new Link(context, options), options, {
        role: "end",
        children: () => [],
        route: (datagram, done) => member.sendDataUp(datagram, done),
      });
      return {
        mac: member.mac,
        start: () =>
          member.start({
            onFrame(frame, place) {
              if (frame.kind === "data" && frame.finalDestination === place.address)
                member.deliver(frame, place);
              else if (frame.kind !== "beacon-request") context.drop("not-a-router");
            },
          }),
        stop: () => member.stop(),
      };
    },
  });
}
