import { definePlugin, type Plugin } from "@rum-mesh/core";
import { macService } from "../api";
import { Beaconer } from "../parent/beaconing";
import { addressPayload } from "../frames/data";
import { COORDINATOR, DataType, MAX_ADDRESS } from "../frames/fields";
import { Link } from "../link/link";
import { checkRange } from "../options";
import { Children } from "../parent/children";
import type { JoinOptions } from "./joining";
import { Membership } from "./membership";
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
      const children = new Children(context, link, {
        network: () => member.place,
        lost: (child) => member.mac.port(DataType.childLost).send(COORDINATOR, addressPayload(child)),
        doubt: (child) => member.mac.port(DataType.childQuery).send(COORDINATOR, addressPayload(child)),
      });
      const beaconer: Beaconer = new Beaconer(context, link, () => {
        const hops = member.place?.hops;
        return hops !== undefined && hops < link.maxHops && forwarder.hasRoom ? hops : undefined;
      });
      const member: Membership = new Membership(
        context,
        link,
        options,
        {
          role: "router",
          children: () => children.addresses(),
          route: (datagram, done) => forwarder.route(datagram, done),
        },
        new Subtree(link, children, beaconer),
      );
      const forwarder = new Forwarder(
        context,
        member,
        children,
        beaconer,
        options.maxChildren ?? DEFAULT_MAX_CHILDREN,
      );

      return { mac: member.mac, start: () => member.start(forwarder), stop: () => member.stop() };
    },
  });
}
