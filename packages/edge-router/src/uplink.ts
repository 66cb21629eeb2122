import type { NodeContext } from "@rum-mesh/core";
import type { IpLink } from "@rum-mesh/hal";
import {
  decodePacket,
  encodePacket,
  type IpSendStatus,
  type Ipv6Address,
  type Ipv6Packet,
} from "@rum-mesh/ipv6";

/** The edge router's side towards other hosts. */
export interface Uplink {
  open(receiver: (packet: Ipv6Packet) => void): void | Promise<void>;
  close(): void | Promise<void>;
  send(packet: Ipv6Packet, done: (status: IpSendStatus) => void): void;
  /** Those that the edge router has on this side. */
  addresses(): Ipv6Address[];
  /** The PAN has another prefix now, or other nodes. */
  onPanChanged?(): void;
}

/** A link with one other end, which takes every packet. */
export function pointToPoint(context: NodeContext, link: IpLink): Uplink {
  return {
    open: (receiver) =>
      link.open((bytes) => {
        const packet = decodePacket(bytes);
        if (packet.kind === "malformed") context.drop(packet.reason);
        else receiver(packet);
      }),
    close: () => link.close(),
    send: (packet, done) => done(link.send(encodePacket(packet)) ? "sent" : "queue-full"),
    addresses: () => [],
  };
}
