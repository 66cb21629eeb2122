import { definePlugin, type Plugin } from "@rum-mesh/core";
import { macService, type SleepOptions } from "../api";
import { Link } from "../link/link";
import { Member } from "./member";
import type { JoinOptions } from "./options";
import { Reception } from "./reception";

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
      const member: Member = new Member(context, new Link(context, options), options, {
        role: "end",
        children: () => [],
        route: (datagram, done) => member.outbox.originate(datagram, done),
      });
      const reception = new Reception(context, member);
      return { mac: member.mac, start: () => reception.start(), stop: () => reception.stop() };
    },
  });
}
