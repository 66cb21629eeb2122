import { definePlugin, type Plugin } from "@rum-mesh/core";
import { macService } from "../api";
import { addressPayload } from "../frames/data";
import { COORDINATOR, DataType, MAX_ADDRESS } from "../frames/fields";
import { Link } from "../link/link";
import { checkRange } from "../options";
import { Beaconer } from "../parent/beaconing";
import { Children } from "../parent/children";
import { Member } from "./member";
import type { JoinOptions } from "./options";
import { Reception } from "./reception";
import { Forwarder } from "./routing";
import { Subtree } from "./subtree";

/** What a router can be told. */
export interface RouterOptions extends JoinOptions {
  /** With this many children the router stops offering itself as a parent. Default 50, as in Atmel's firmware. */
  readonly maxChildren?: number;
}

const DEFAULT_MAX_CHILDREN = 50;

/** Makes the node a router: it joins a parent, takes children, and forwards between them. */
export function router(options: RouterOptions = {}): Plugin<never, typeof macService> {
  checkRange("maxChildren", options.maxChildren, 0, MAX_ADDRESS);
  return definePlugin({
    name: "router",
    provides: [macService],
    setup(context) {
      const link = new Link(context, options);
      const children: Children = new Children(context, link, {
        standing: () => subtree.standing(),
        lost: (child) => member.mac.port(DataType.childLost).send(COORDINATOR, addressPayload(child)),
        doubt: (child) => member.mac.port(DataType.childQuery).send(COORDINATOR, addressPayload(child)),
        hasten: () => beaconer.hasten(),
        giveBack: (message, done) => forwarder.giveBack(message, done),
      });
      const beaconer: Beaconer = new Beaconer(context, link, children, () => forwarder.offer());
      const subtree = new Subtree(children, beaconer, () => member);
      const member: Member = new Member(
        context,
        link,
        options,
        {
          role: "router",
          children: () => children.addresses(),
          route: (datagram, done) => forwarder.route(datagram, done),
        },
        subtree,
      );
      const maxChildren = options.maxChildren ?? DEFAULT_MAX_CHILDREN;
      const forwarder = new Forwarder(context, member, children, beaconer, maxChildren);
      const reception = new Reception(context, member, forwarder);
      return { mac: member.mac, start: () => reception.start(), stop: () => reception.stop() };
    },
  });
}
