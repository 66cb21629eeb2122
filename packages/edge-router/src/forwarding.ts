import type { NodeContext } from "@rum-mesh/core";
import type { IpLink } from "@rum-mesh/hal";
import {
  ALL_ROUTERS,
  type Attachment,
  decodePacket,
  encodePacket,
  IpHost,
  type IpSendStatus,
  type Ipv6Address,
  type Ipv6Packet,
  isLinkLocal,
  isMulticast,
  type Prefix,
  type RouterAdvertisement,
  type RouterSolicitation,
} from "@rum-mesh/ipv6";
import { COORDINATOR, type Coordinator, type Mac } from "@rum-mesh/mac";
import { Adaptation, linkAddressOption } from "@rum-mesh/sixlowpan";
import { PanSide } from "./pan";

/** What every IPv6 link carries (RFC 8200, 5). */
const MINIMUM_MTU = 1280;

/** Decides where each packet goes: to the edge router itself, into the PAN or out on the link. */
export class Forwarder implements Attachment {
  readonly isRouter = true;
  readonly linkAddress = linkAddressOption(COORDINATOR);
  readonly host: IpHost;
  readonly pan: PanSide;

  /** The node whose packet the host is reading. */
  #origin: number | undefined;

  constructor(
    private readonly context: NodeContext & { mac: Mac; coordinator: Coordinator },
    prefix: Prefix | undefined,
    private readonly link: IpLink | undefined,
  ) {
    this.host = new IpHost(context, this);
    this.pan = new PanSide(context, context.mac, context.coordinator, prefix, {
      onPacket: (packet, origin) => this.#fromPan(packet, origin),
    });
  }

  get linkLocal(): Ipv6Address | undefined {
    return this.pan.lowpan.linkLocal;
  }

  get global(): Ipv6Address | undefined {
    return this.pan.lowpan.global;
  }

  get gateway(): Ipv6Address | undefined {
    return this.global;
  }

  mtu(peer: Ipv6Address): number {
    return this.pan.holds(peer) ? Adaptation.MTU : MINIMUM_MTU;
  }

  output(packet: Ipv6Packet, done?: (status: IpSendStatus) => void): void {
    if (this.pan.holds(packet.destination)) return this.pan.send(packet, done);
    const { link } = this;
    const status =
      !link || isMulticast(packet.destination)
        ? "no-route"
        : link.send(encodePacket(packet))
          ? "sent"
          : "queue-full";
    if (status !== "sent") this.context.drop(status);
    done?.(status);
  }

  onRouterDiscovery(message: RouterSolicitation | RouterAdvertisement): void {
    if (message.kind === "router-solicitation" && this.#origin !== undefined)
      this.pan.onSolicitation(this.#origin);
    else this.context.drop("unhandled-icmp");
  }

  fromLink(bytes: Uint8Array): void {
    const packet = decodePacket(bytes);
    if (packet.kind === "malformed") return this.context.drop(packet.reason);
    const { source, destination } = packet;
    if (isMulticast(destination)) return this.context.drop("multicast");
    // The link has link-local addresses of its own, which mean nothing in the PAN.
    if (isLinkLocal(source) || isLinkLocal(destination)) return this.context.drop("beyond-scope");
    if (this.host.owns(destination)) return this.host.receive(packet);
    if (this.pan.holds(destination)) this.#forward(packet);
    else this.host.reject(packet, "no-route");
  }

  #fromPan(packet: Ipv6Packet, origin: number): void {
    const { source, destination } = packet;
    if (this.host.accepts(destination) || destination === ALL_ROUTERS) {
      this.#origin = origin;
      this.host.receive(packet);
      this.#origin = undefined;
    } else if (isMulticast(destination)) {
      this.context.drop("multicast");
    } else if (!this.pan.holds(destination) && (isLinkLocal(source) || isLinkLocal(destination))) {
      this.host.reject(packet, "beyond-scope");
    } else {
      this.#forward(packet);
    }
  }

  #forward(packet: Ipv6Packet): void {
    if (packet.source === 0n || isMulticast(packet.source)) return this.context.drop("bad-source");
    // Between link-local addresses the packet stays on one link, the PAN, and has made no hop.
    const hopLimit = packet.hopLimit - (isLinkLocal(packet.destination) ? 0 : 1);
    if (hopLimit < 1) return this.host.reject(packet, "hop-limit-exceeded");
    this.output({ ...packet, hopLimit }, (status) => {
      if (status === "too-big") this.host.report(packet, "too-big", this.mtu(packet.destination));
      if (status !== "no-route" && status !== "no-ack") return;
      this.host.report(packet, this.pan.holds(packet.destination) ? "address-unreachable" : "no-route");
    });
  }
}
