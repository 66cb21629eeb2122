import type { NodeContext } from "@rum-mesh/core";
import type { IpLink } from "@rum-mesh/hal";
import {
  ALL_ROUTERS,
  type Attachment,
  type EthernetLink,
  formatAddress,
  inSubnet,
  IpHost,
  type IpSendStatus,
  type Ipv6Address,
  type Ipv6Packet,
  isLinkLocal,
  isMulticast,
  MINIMUM_MTU,
  type RouterAdvertisement,
  type RouterSolicitation,
  type Subnet,
} from "@rum-mesh/ipv6";
import { COORDINATOR, type Coordinator, type Mac } from "@rum-mesh/mac";
import { type Compression, linkAddressOption } from "@rum-mesh/sixlowpan";
import { EthernetInterface } from "./ethernet/interface";
import { type PanOptions, PanSide } from "./pan";
import { manages } from "./ports";
import { pointToPoint, type Uplink } from "./uplink";

/** ::, ::1 and the IPv4 addresses that are written as IPv6 ones: no packet on a link comes from these. */
const NEVER_A_SOURCE: Subnet = { prefix: 0n, length: 80 };

/** Decides where each packet goes: to the edge router itself, into the PAN or out on the link. */
export class Forwarder implements Attachment {
  readonly isRouter = true;
  readonly linkAddress = linkAddressOption(COORDINATOR);
  readonly host: IpHost;
  readonly pan: PanSide;
  readonly uplink: Uplink | undefined;
  /** Who may use the ports that reconfigure a node. With neither of these, anyone may. */
  managers: readonly Subnet[] | undefined;
  isManager: ((source: string) => boolean) | undefined;

  /** The node whose packet the host is reading. */
  #sender: { origin: number; compression: Compression } | undefined;

  constructor(
    private readonly context: NodeContext & { mac: Mac; coordinator: Coordinator },
    options: PanOptions,
    link: IpLink | EthernetLink | undefined,
  ) {
    this.host = new IpHost(context, this);
    this.pan = new PanSide(context, context.mac, context.coordinator, options, (...reception) =>
      this.#fromPan(...reception),
    );
    this.uplink =
      link &&
      ("framing" in link ? new EthernetInterface(context, link, this.pan) : pointToPoint(context, link));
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
    return this.pan.holds(peer) ? this.pan.mtu(peer) : MINIMUM_MTU;
  }

  isWired(peer: Ipv6Address): boolean {
    return !this.pan.holds(peer);
  }

  output(packet: Ipv6Packet, done?: (status: IpSendStatus) => void): void {
    if (this.pan.holds(packet.destination)) return this.pan.send(packet, done);
    const finish = (status: IpSendStatus): void => {
      if (status !== "sent") this.context.drop(status);
      done?.(status);
    };
    if (this.uplink && !isMulticast(packet.destination)) this.uplink.send(packet, finish);
    else finish("no-route");
  }

  onRouterDiscovery(message: RouterSolicitation | RouterAdvertisement): void {
    if (message.kind === "router-solicitation" && this.#sender)
      this.pan.onSolicitation(this.#sender.origin, this.#sender.compression);
    else this.context.drop("unhandled-icmp");
  }

  fromLink(packet: Ipv6Packet): void {
    const { source, destination } = packet;
    if (isMulticast(destination)) return this.context.drop("multicast");
    // The link has link-local addresses of its own, which mean nothing in the PAN.
    if (isLinkLocal(source) || isLinkLocal(destination)) return this.context.drop("beyond-scope");
    if (this.pan.holds(source) || isMulticast(source) || inSubnet(source, NEVER_A_SOURCE))
      return this.context.drop("bad-source");
    if (!this.pan.holds(destination)) this.host.reject(packet, "no-route");
    else if (this.#isProhibited(packet)) this.host.reject(packet, "prohibited");
    else if (this.host.owns(destination)) this.host.receive(packet);
    else this.#forward(packet);
  }

  #fromPan(packet: Ipv6Packet, origin: number, compression: Compression): void {
    const { source, destination } = packet;
    // A node speaks only for itself, or from :: to a group, as neighbour discovery may.
    if (source === 0n ? !isMulticast(destination) : this.pan.shortAddressOf(source) !== origin) {
      this.context.drop("bad-source");
    } else if (this.#isProhibited(packet)) {
      this.host.reject(packet, "prohibited");
    } else if (this.host.accepts(destination) || destination === ALL_ROUTERS) {
      this.#sender = { origin, compression };
      this.host.receive(packet);
      this.#sender = undefined;
    } else if (isMulticast(destination)) {
      this.context.drop("multicast");
    } else if (!this.pan.holds(destination) && (isLinkLocal(source) || isLinkLocal(destination))) {
      this.host.reject(packet, "beyond-scope");
    } else {
      this.#forward(packet);
    }
  }

  #isProhibited(packet: Ipv6Packet): boolean {
    if (!(this.managers ?? this.isManager) || !manages(packet)) return false;
    const isInward = this.pan.holds(packet.destination) || isMulticast(packet.destination);
    if (!isInward || this.managers?.some((subnet) => inSubnet(packet.source, subnet))) return false;
    return !this.isManager?.(formatAddress(packet.source));
  }

  #forward(packet: Ipv6Packet): void {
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
