import type { NodeContext } from "@rum-mesh/core";
import type { IpLink } from "@rum-mesh/hal";
import {
  ALL_NODES,
  ALL_ROUTERS,
  decodeIcmp,
  type DiscoveryMessage,
  formatAddress,
  icmpPacket,
  type IpSendStatus,
  type Ipv6Address,
  type Ipv6Packet,
  isLinkLocal,
  isMulticast,
  joinAddress,
  LINK_LOCAL,
  type NeighbourAdvertisement,
  type NeighbourSolicitation,
  NextHeader,
  type Prefix,
  prefixOf,
  solicitedNode,
} from "@rum-mesh/ipv6";
import type { Uplink } from "../uplink";
import {
  addressFor,
  decodeEthernet,
  encodeEthernet,
  type EthernetAddress,
  fromOption,
  groupOf,
  identifierOf,
  isGroup,
  toOption,
} from "./frames";
import { Neighbours } from "./neighbours";
import { Routers } from "./routers";

/** Makes the edge router a neighbour on an Ethernet link. */
export class EthernetInterface implements Uplink {
  readonly #hardware: EthernetAddress;
  readonly #linkLocal: Ipv6Address;
  readonly #neighbours: Neighbours;
  readonly #routers: Routers;
  /** The addresses that the link has been asked about, and whether another interface has claimed each. */
  readonly #duplicates = new Map<Ipv6Address, boolean>();
  #warned = false;

  constructor(
    private readonly context: NodeContext,
    private readonly link: IpLink,
    private readonly panPrefix: () => Prefix,
  ) {
    this.#hardware = addressFor(context.board.eui64);
    this.#linkLocal = joinAddress(LINK_LOCAL, identifierOf(this.#hardware));
    this.#neighbours = new Neighbours(context.clock, (target) =>
      this.#multicast(solicitedNode(target), { kind: "neighbour-solicitation", target }),
    );
    this.#routers = new Routers(context, panPrefix, (message) => {
      this.#multicast(message.kind === "router-solicitation" ? ALL_ROUTERS : ALL_NODES, message);
      this.#checkNewAddresses();
    });
  }

  async open(receiver: (packet: Ipv6Packet) => void): Promise<void> {
    await this.link.open((bytes) => this.#receive(bytes, receiver));
    this.#routers.search();
  }

  close(): void | Promise<void> {
    this.#routers.stop();
    this.#neighbours.clear();
    return this.link.close();
  }

  addresses(): Ipv6Address[] {
    return this.#wantedAddresses().filter((address) => !this.#duplicates.get(address));
  }

  onPrefix(): void {
    this.#routers.refresh();
  }

  send(packet: Ipv6Packet, done?: (status: IpSendStatus) => void): void {
    const nextHop = this.#routers.nextHop(packet.destination);
    if (nextHop === undefined) return done?.("no-route");
    this.#neighbours.resolve(nextHop, (address) => {
      const status = typeof address === "string" ? address : this.#transmit(address, packet);
      done?.(status);
    });
  }

  #receive(bytes: Uint8Array, receiver: (packet: Ipv6Packet) => void): void {
    const frame = decodeEthernet(bytes);
    if (frame.kind === "malformed") return this.context.drop(frame.reason);
    const { destination, packet } = frame;
    if (destination !== this.#hardware && !isGroup(destination))
      return this.context.drop("not-for-this-node");
    const message = packet.nextHeader === NextHeader.icmp ? decodeIcmp(packet) : undefined;
    switch (message?.kind) {
      case "neighbour-solicitation":
        return this.#onSolicitation(message, packet);
      case "neighbour-advertisement":
        return this.#onAdvertisement(message);
      case "router-solicitation":
        return this.#routers.refresh();
      case "router-advertisement":
        this.#learn(packet.source, message);
        this.#routers.onAdvertisement(packet.source, message);
        return this.#checkNewAddresses();
      case "malformed":
        return this.context.drop(message.reason);
      default:
        if (isGroup(destination) || isMulticast(packet.destination)) return this.context.drop("multicast");
        if (!this.addresses().includes(packet.destination)) return receiver(packet);
        if (message?.kind !== "echo-request" || isMulticast(packet.source))
          return this.context.drop("not-served");
        this.send(
          icmpPacket(
            { source: packet.destination, destination: packet.source },
            { ...message, kind: "echo-reply" },
          ),
        );
    }
  }

  /** Also answers for the nodes, so that a route to the PAN needs to name only the link. */
  #onSolicitation(message: NeighbourSolicitation, { source }: Ipv6Packet): void {
    const { target } = message;
    const isOwn = this.addresses().includes(target);
    if (!isOwn && prefixOf(target) !== this.panPrefix()) return this.context.drop("not-for-this-node");
    const solicited = source !== 0n;
    const answer = {
      kind: "neighbour-advertisement",
      target,
      router: true,
      solicited,
      override: isOwn,
    } as const;
    if (!solicited) return this.#multicast(ALL_NODES, answer);
    this.#learn(source, message);
    // The asker is on the link, whatever its prefix.
    this.#neighbours.resolve(source, (address) => {
      if (typeof address !== "string") this.#transmit(address, this.#discovery(source, answer));
    });
  }

  #onAdvertisement(message: NeighbourAdvertisement): void {
    const { target } = message;
    if (!this.addresses().includes(target))
      return this.#neighbours.onAdvertisement(target, fromOption(message.linkAddress), message);
    // Routing needs the link-local address, so that one stays in use.
    this.#duplicates.set(target, !isLinkLocal(target));
    if (this.#warned) return;
    this.#warned = true;
    this.context.warn(
      `Another interface on the Ethernet link has the address ${formatAddress(target)}. Give this board another EUI-64.`,
    );
  }

  #learn(source: Ipv6Address, { linkAddress }: DiscoveryMessage): void {
    const address = fromOption(linkAddress);
    if (address !== undefined) this.#neighbours.learn(source, address);
  }

  #wantedAddresses(): Ipv6Address[] {
    return [LINK_LOCAL, ...this.#routers.prefixes()].map((prefix) => joinAddress(prefix, this.#linkLocal));
  }

  /** Duplicate address detection (RFC 4862, 5.4). An address is used meanwhile, as in RFC 4429. */
  #checkNewAddresses(): void {
    const wanted = this.#wantedAddresses();
    for (const address of this.#duplicates.keys())
      if (!wanted.includes(address)) this.#duplicates.delete(address);
    for (const target of wanted.filter((address) => !this.#duplicates.has(address))) {
      this.#duplicates.set(target, false);
      const destination = solicitedNode(target);
      this.#transmit(
        groupOf(destination),
        icmpPacket({ source: 0n, destination }, { kind: "neighbour-solicitation", target }),
      );
    }
  }

  #multicast(group: Ipv6Address, message: DiscoveryMessage): void {
    this.#transmit(groupOf(group), this.#discovery(group, message));
  }

  #discovery(destination: Ipv6Address, message: DiscoveryMessage): Ipv6Packet {
    return icmpPacket(
      { source: this.#linkLocal, destination },
      { ...message, linkAddress: toOption(this.#hardware) },
    );
  }

  #transmit(destination: EthernetAddress, packet: Ipv6Packet): IpSendStatus {
    return this.link.send(encodeEthernet(destination, this.#hardware, packet)) ? "sent" : "queue-full";
  }
}
