import type { NodeContext } from "@rum-mesh/core";
import type { IpLink, Timer } from "@rum-mesh/hal";
import {
  ALL_NODES,
  ALL_ROUTERS,
  chainOf,
  decodeIcmp,
  type DiscoveryMessage,
  formatPrefix,
  icmpPacket,
  IpHost,
  type IpSendStatus,
  type Ipv6Address,
  type Ipv6Packet,
  isLinkLocal,
  isMulticast,
  MINIMUM_MTU,
  type NeighbourAdvertisement,
  type NeighbourSolicitation,
  NextHeader,
  prefixOf,
  type RouterAdvertisement,
  solicitedNode,
  withRouterAlert,
} from "@rum-mesh/ipv6";
import type { PanSide } from "../pan";
import type { Uplink } from "../uplink";
import { OwnAddresses } from "./addresses";
import { Advertiser } from "./advertiser";
import {
  decodeEthernet,
  encodeEthernet,
  type EthernetAddress,
  fromOption,
  groupOf,
  isGroup,
  toOption,
} from "./frames";
import { Listener, Mld } from "./listener";
import { Neighbours } from "./neighbours";
import { NextHops } from "./next-hop";
import { Routers } from "./routers";

/** Makes the edge router a neighbour on an Ethernet link. It wires the parts together, and hands each its messages. */
export class EthernetInterface implements Uplink {
  readonly #own: OwnAddresses;
  readonly #routers: Routers;
  readonly #neighbours: Neighbours;
  readonly #nextHops: NextHops;
  readonly #advertiser: Advertiser;
  readonly #listener: Listener;
  /** Answers at the addresses on this side. */
  readonly #host: IpHost;
  readonly #reviewing: Timer;
  #isOpen = false;
  #hasWarned = false;

  constructor(
    private readonly context: NodeContext,
    private readonly link: IpLink,
    private readonly pan: Pick<PanSide, "prefix" | "shortAddressOf" | "addresses">,
  ) {
    const own = (this.#own = new OwnAddresses(context));
    this.#routers = new Routers(context.clock);
    this.#neighbours = new Neighbours(context, (target, at) =>
      this.#say(
        { kind: "neighbour-solicitation", target },
        at === undefined ? solicitedNode(target) : target,
        at,
      ),
    );
    this.#nextHops = new NextHops(context.clock, this.#routers, this.#neighbours, (to, packet) =>
      this.#transmit(to, packet),
    );
    this.#advertiser = new Advertiser(
      context,
      this.#routers,
      () => pan.prefix,
      (message) => {
        this.#say(message, message.kind === "router-solicitation" ? ALL_ROUTERS : ALL_NODES);
        this.#reviewing.start(0);
      },
    );
    this.#listener = new Listener(context, (destination, message) =>
      this.#transmit(
        groupOf(destination),
        withRouterAlert(icmpPacket({ source: own.linkLocal, destination }, message)),
      ),
    );
    this.#host = new IpHost(context, {
      get linkLocal() {
        return own.linkLocal;
      },
      get global() {
        return own.all.findLast((address) => !isLinkLocal(address));
      },
      gateway: undefined,
      linkAddress: toOption(own.hardware),
      isRouter: true,
      mtu: () => MINIMUM_MTU,
      owns: (address) => own.has(address),
      isWired: () => true,
      output: (packet, done) => this.send(packet, done),
      onRouterDiscovery: () => undefined,
    });
    this.#reviewing = context.clock.timer(() => this.#review());
  }

  async open(receiver: (packet: Ipv6Packet) => void): Promise<void> {
    await this.link.open((bytes) => this.#receive(bytes, receiver));
    this.#isOpen = true;
    this.#review();
    this.#advertiser.start();
  }

  close(): void | Promise<void> {
    this.#advertiser.stop();
    this.#listener.listenTo([]);
    this.#isOpen = false;
    this.#neighbours.clear();
    return this.link.close();
  }

  addresses(): Ipv6Address[] {
    return this.#own.all;
  }

  onPanChanged(): void {
    this.#reviewing.start(0);
  }

  send(packet: Ipv6Packet, done?: (status: IpSendStatus) => void): void {
    this.#nextHops.send(packet, done);
  }

  /** Brings addresses, groups and advertisements into line with what is known now. */
  #review(): void {
    if (!this.#isOpen) return;
    const fresh = this.#own.update(this.#routers.prefixes);
    this.#listener.listenTo([
      ALL_ROUTERS,
      ...[this.#own.linkLocal, ...this.pan.addresses()].map(solicitedNode),
    ]);
    for (const target of fresh)
      this.#say({ kind: "neighbour-solicitation", target }, solicitedNode(target), undefined, 0n);
    this.#advertiser.review();
    const { nextChange } = this.#routers;
    if (Number.isFinite(nextChange)) this.#reviewing.start(nextChange + 1);
  }

  #receive(bytes: Uint8Array, receiver: (packet: Ipv6Packet) => void): void {
    const frame = decodeEthernet(bytes);
    if (frame.kind === "malformed") return this.context.drop(frame.reason);
    const { packet } = frame;
    const { source, destination } = packet;
    const isToGroup = isGroup(frame.destination);
    if (frame.destination !== this.#own.hardware && !isToGroup) return this.context.drop("not-for-this-node");
    if (isGroup(frame.source) || isMulticast(source)) return this.context.drop("bad-source");

    const { upper, fragment, objection } = chainOf(packet);
    const message =
      upper.nextHeader === NextHeader.icmp && !fragment && !objection ? decodeIcmp(upper) : undefined;
    if (message?.kind === "malformed") return this.context.drop(message.reason);
    if (message && "linkAddress" in message) return this.#onDiscovery(message, packet);
    if (message?.kind === "other" && message.type === Mld.query)
      return this.#listener.onQuery(message, packet);
    const isForAll = destination === ALL_NODES || destination === ALL_ROUTERS;
    if ((isToGroup || isMulticast(destination)) && !(isForAll && message?.kind === "echo-request"))
      return this.context.drop("multicast");

    this.#nextHops.onArrival(source, frame.source);
    if (isForAll || this.#own.has(destination)) this.#host.receive(packet);
    else if (isLinkLocal(source) && !isLinkLocal(destination)) this.#host.reject(packet, "beyond-scope");
    else receiver(packet);
  }

  #onDiscovery(message: DiscoveryMessage, packet: Ipv6Packet): void {
    const { source, flowLabel } = packet;
    if (!isValid(message, packet)) return this.context.drop("bad-discovery");
    // Some links hand a group's frames back to their sender.
    if (flowLabel === this.#own.mark) return;
    if (this.#own.has(source)) return this.#onClaimed(source);
    const address = fromOption(message.linkAddress);
    if (message.kind === "neighbour-advertisement") return this.#onNeighbour(message, address);
    if (message.kind === "neighbour-solicitation" && !this.#answersFor(message.target))
      return this.context.drop("not-for-this-node");
    if (address !== undefined) this.#neighbours.learn(source, address);
    if (message.kind === "neighbour-solicitation") this.#onSolicitation(message, source);
    else if (message.kind === "router-solicitation") this.#advertiser.onSolicitation();
    else this.#onRouter(message, source);
  }

  /** Also for the nodes, so that hosts which take the PAN for on-link reach them (RFC 4861, 7.2.8). */
  #answersFor(target: Ipv6Address): boolean {
    return this.#own.has(target) || (!isLinkLocal(target) && this.pan.shortAddressOf(target) !== undefined);
  }

  #onSolicitation({ target }: NeighbourSolicitation, asker: Ipv6Address): void {
    const [solicited, override] = [asker !== 0n, this.#own.has(target)];
    const answer = {
      kind: "neighbour-advertisement",
      target,
      router: override,
      solicited,
      override,
    } as const;
    if (!solicited) return this.#say(answer, ALL_NODES, undefined, target);
    // The asker is on the link, whatever its prefix.
    this.#neighbours.resolve(
      asker,
      (address) => typeof address !== "string" && this.#say(answer, asker, address, target),
    );
  }

  #onNeighbour(message: NeighbourAdvertisement, address: EthernetAddress | undefined): void {
    const { target, router } = message;
    if (this.#own.has(target)) return this.#onClaimed(target);
    if (!this.#neighbours.onAdvertisement(target, address, message) || router) return;
    this.#routers.forget(target);
    this.#advertiser.review();
  }

  #onRouter(message: RouterAdvertisement, router: Ipv6Address): void {
    const { prefix } = this.pan;
    this.#routers.onAdvertisement(router, message, prefix);
    this.#advertiser.onAdvertisement(message);
    this.#review();
    if (
      this.#hasWarned ||
      !message.routes?.some(
        (route) => route.lifetime > 0 && route.length === 64 && prefixOf(route.prefix) === prefix,
      )
    )
      return;
    this.#hasWarned = true;
    this.context.warn(
      `Another router on the link also leads to ${formatPrefix(prefix)}. Give each network a prefix of its own.`,
    );
  }

  #onClaimed(address: Ipv6Address): void {
    const { hardware } = this.#own;
    this.#own.onClaimed(address);
    this.#review();
    if (hardware !== this.#own.hardware) this.#advertiser.onSolicitation();
  }

  /** @param at Undefined for a group. */
  #say(
    message: DiscoveryMessage,
    destination: Ipv6Address,
    at = groupOf(destination),
    source = this.#own.linkLocal,
  ): void {
    const linkAddress = source === 0n ? undefined : toOption(this.#own.hardware);
    this.#transmit(at, {
      ...icmpPacket({ source, destination }, { ...message, linkAddress }),
      flowLabel: this.#own.mark,
    });
  }

  #transmit(destination: EthernetAddress, packet: Ipv6Packet): IpSendStatus {
    return this.link.send(encodeEthernet(destination, this.#own.hardware, packet)) ? "sent" : "queue-full";
  }
}

/** The checks of RFC 4861, 6.1.1, 7.1.1 and 7.1.2 that depend on the packet's addresses. */
function isValid(message: DiscoveryMessage, { source, destination }: Ipv6Packet): boolean {
  if (message.kind === "neighbour-advertisement")
    return source !== 0n && !(message.solicited && isMulticast(destination));
  if (source !== 0n) return true;
  return (
    !message.linkAddress &&
    (message.kind !== "neighbour-solicitation" || destination === solicitedNode(message.target))
  );
}
