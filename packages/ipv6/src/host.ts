import { Emitter, type NodeContext } from "@rum-mesh/core";
import { type Microseconds, milliseconds } from "@rum-mesh/hal";
import {
  ALL_NODES,
  formatAddress,
  type Ipv6Address,
  isLinkLocal,
  isMulticast,
  parseAddress,
  solicitedNode,
} from "./address";
import type { EchoResult, IpSendStatus, Ipv6, Ipv6Events, Udp } from "./api";
import type { NeighbourSolicitation, RouterAdvertisement, RouterSolicitation } from "./codec/discovery-types";
import { type Chain, chainOf, fragmentsOf } from "./codec/extensions";
import { decodeIcmp, type IcmpErrorName, type IcmpMessage, icmpPacket, isIcmpError } from "./codec/icmp";
import { encodePacket, HEADER_LENGTH, type Ipv6Packet, MINIMUM_MTU, NextHeader } from "./codec/packet";
import { decodeUdp } from "./codec/udp";
import { EchoClient } from "./echo";
import { PathMtus } from "./path-mtu";
import { MAX_REASSEMBLED, Reassembly } from "./reassembly";
import { type Outlet, Sockets } from "./sockets";

/** Errors come at most this often on average, in bursts of at most that many (RFC 4443, 2.4 f). */
const ERROR_RATE = { interval: milliseconds(100), burst: 10 };
/** Over the air: enough to show the sender which of its packets is meant. More would only cost air time. */
const MAX_QUOTE = HEADER_LENGTH + 24;
/** The headers of an error, and the bytes by which ICMPv6 compresses worse than UDP. */
const ERROR_OVERHEAD = HEADER_LENGTH + 8 + 2;
const PAYLOAD_LENGTH_OFFSET = 4;
/** Of UDP and of ICMPv6. */
const UPPER_HEADER_LENGTH = 8;

/** What an {@link IpHost} stands on. Its addresses are read afresh at each use. @hidden */
export interface Attachment {
  readonly linkLocal: Ipv6Address | undefined;
  readonly global: Ipv6Address | undefined;
  readonly gateway: Ipv6Address | undefined;
  /** For the link-layer address option. */
  readonly linkAddress: Uint8Array;
  readonly isRouter: boolean;
  /** The largest UDP packet that the link carries, both to this peer and from it. */
  mtu(peer: Ipv6Address): number;
  /** Whether this is a further address of the host. */
  owns?(address: Ipv6Address): boolean;
  /** Whether the way to this peer is no radio link, so that an error may quote all that fits. */
  isWired?(peer: Ipv6Address): boolean;
  output(packet: Ipv6Packet, done?: (status: IpSendStatus) => void): void;
  onRouterDiscovery(message: RouterSolicitation | RouterAdvertisement, packet: Ipv6Packet): void;
}

/** A node's own end of IPv6: UDP sockets, echo, neighbour advertisements and errors. @hidden */
export class IpHost extends Emitter<Ipv6Events> implements Ipv6 {
  readonly #context: NodeContext;
  readonly #attachment: Attachment;
  readonly #outlet: Outlet;
  readonly #sockets: Sockets;
  readonly #echo: EchoClient;
  readonly #paths: PathMtus;
  readonly #reassembly: Reassembly;
  /** When the bucket of errors will be full again. */
  #errorsRestedAt: Microseconds = 0;

  constructor(context: NodeContext, attachment: Attachment) {
    super();
    this.#context = context;
    this.#attachment = attachment;
    this.#paths = new PathMtus(context.clock);
    this.#reassembly = new Reassembly(context, (first) => this.report(first, "reassembly-timeout"));
    this.#outlet = {
      mtu: (peer) => Math.min(attachment.mtu(peer), this.#paths.to(peer)),
      send: (...parameters) => this.#send(...parameters),
    };
    this.#sockets = new Sockets(this.#outlet);
    this.#echo = new EchoClient(context.clock, this.#outlet);
  }

  /** The host's sockets. */
  get udp(): Udp {
    return this.#sockets;
  }

  get address(): string | undefined {
    return optionalText(this.#attachment.global);
  }

  get gateway(): string | undefined {
    return optionalText(this.#attachment.gateway);
  }

  ping(address: string, options: { payload?: Uint8Array; timeout?: Microseconds } = {}): Promise<EchoResult> {
    return new Promise((resolve) => this.#echo.ping(parseAddress(address), options, resolve));
  }

  /** Whether this is one of the host's unicast addresses. */
  owns(address: Ipv6Address): boolean {
    const attachment = this.#attachment;
    return (
      address === attachment.global ||
      address === attachment.linkLocal ||
      (attachment.owns?.(address) ?? false)
    );
  }

  /** Whether packets for this destination are the host's. */
  accepts(destination: Ipv6Address): boolean {
    const { linkLocal } = this.#attachment;
    return (
      this.owns(destination) ||
      destination === ALL_NODES ||
      (linkLocal !== undefined && destination === solicitedNode(linkLocal))
    );
  }

  /** Takes a packet that is for this host. */
  receive(packet: Ipv6Packet): void {
    if (isMulticast(packet.source)) return this.#context.drop("bad-source");
    this.#take(packet, chainOf(packet), false);
  }

  /** Drops a packet under the error's name, and tells its sender where RFC 4443, 2.4 allows. */
  reject(packet: Ipv6Packet, error: IcmpErrorName, parameter = 0): void {
    this.#context.drop(error);
    this.report(packet, error, parameter);
  }

  /** Like {@link reject}, for a packet whose drop has been counted already. */
  report(packet: Ipv6Packet, error: IcmpErrorName, parameter = 0): void {
    const { source, destination } = packet;
    if (isIcmpError(packet) || isMulticast(destination) || isMulticast(source)) return;
    const now = this.#context.clock.now();
    const restedAt = Math.max(now, this.#errorsRestedAt) + ERROR_RATE.interval;
    if (restedAt - now > ERROR_RATE.burst * ERROR_RATE.interval) return;
    this.#errorsRestedAt = restedAt;
    const room = this.#attachment.mtu(source) - ERROR_OVERHEAD;
    const quote = encodePacket(packet).slice(
      0,
      this.#attachment.isWired?.(source) ? room : Math.min(MAX_QUOTE, room),
    );
    this.#answer(packet, { kind: "error", error, parameter, quote });
  }

  /** Ends the pings that are under way. */
  stop(): void {
    this.#echo.stop();
  }

  /** @param isLarge It has come in fragments, and so may its answer. */
  #take(packet: Ipv6Packet, chain: Chain, isLarge: boolean): void {
    const { upper, namedAt, fragment, objection } = chain;
    const isCut = objection?.reason === "truncated-packet" || upper.payload.length < UPPER_HEADER_LENGTH;
    // A filter could not have judged it.
    if (fragment?.offset === 0 && fragment.hasMore && isCut)
      return this.reject(packet, "incomplete-header-chain");
    if (objection) {
      const { reason, at } = objection;
      return at === undefined || reason === "truncated-packet"
        ? this.#context.drop(reason)
        : this.reject(packet, reason, at);
    }
    if (fragment) {
      if (fragment.hasMore && fragment.content.payload.length % 8 !== 0)
        return this.reject(packet, "bad-header-field", PAYLOAD_LENGTH_OFFSET);
      const whole = this.#reassembly.add(packet, fragment);
      return whole && this.#take(whole, chainOf(whole), true);
    }
    if (upper.nextHeader === NextHeader.none) return;
    if (upper.nextHeader !== NextHeader.udp && upper.nextHeader !== NextHeader.icmp)
      return this.reject(packet, "unknown-next-header", namedAt);
    const message = upper.nextHeader === NextHeader.udp ? decodeUdp(upper) : decodeIcmp(upper);
    if (message.kind === "malformed") this.#context.drop(message.reason);
    else if (message.kind !== "udp") this.#onIcmp(message, upper, isLarge);
    else if (!this.#sockets.deliver(upper, message, isLarge)) this.reject(packet, "port-unreachable");
  }

  #onIcmp(message: IcmpMessage, packet: Ipv6Packet, isLarge: boolean): void {
    // RFC 6980.
    if (isLarge && "linkAddress" in message) return this.#context.drop("fragmented-discovery");
    switch (message.kind) {
      case "echo-request":
        this.#answer(packet, { ...message, kind: "echo-reply" }, isLarge);
        return this.emit("echo", formatAddress(packet.source));
      case "echo-reply":
        return this.#echo.onReply(packet.source, message);
      case "error":
        this.#paths.onError(message);
        return this.#echo.onError(message);
      case "neighbour-solicitation":
        return this.#onSolicitation(message, packet);
      case "router-solicitation":
      case "router-advertisement":
        return this.#attachment.onRouterDiscovery(message, packet);
      default:
        return this.#context.drop("unhandled-icmp");
    }
  }

  #onSolicitation({ target }: NeighbourSolicitation, { source }: Ipv6Packet): void {
    if (!this.owns(target)) return this.#context.drop("not-for-this-node");
    const { linkAddress, isRouter: router } = this.#attachment;
    const solicited = source !== 0n;
    this.#send({ source: target, destination: solicited ? source : ALL_NODES }, (endpoints) =>
      icmpPacket(endpoints, {
        kind: "neighbour-advertisement",
        target,
        router,
        solicited,
        override: false,
        linkAddress,
      }),
    );
  }

  #answer({ source, destination }: Ipv6Packet, message: IcmpMessage, mayFragment = false): void {
    this.#send({ destination: source, source: destination, mayFragment }, (endpoints) =>
      icmpPacket(endpoints, message),
    );
  }

  #send(...[{ destination, source: preferred, mayFragment }, build, done]: Parameters<Outlet["send"]>): void {
    const { linkLocal, global } = this.#attachment;
    const staysOnLink = isLinkLocal(destination) || destination >> 112n === 0xff02n;
    const source =
      preferred !== undefined && this.owns(preferred) ? preferred : staysOnLink ? linkLocal : global;
    if (source === undefined || destination === 0n) {
      const status = source === undefined ? "no-address" : "no-route";
      this.#context.drop(status);
      return done?.(status);
    }
    const packet = build({ source, destination });
    if (!this.owns(destination))
      return mayFragment ? this.#outputLarge(packet, done) : this.#attachment.output(packet, done);
    // Through a timer, so that a socket that answers itself cannot overflow the stack.
    this.#context.clock.timer(() => this.receive(packet)).start(0);
    done?.("sent");
  }

  #outputLarge(packet: Ipv6Packet, done?: (status: IpSendStatus) => void): void {
    const [attachment, length] = [this.#attachment, HEADER_LENGTH + packet.payload.length];
    if (length <= MINIMUM_MTU || length > MAX_REASSEMBLED || attachment.mtu(packet.destination) < MINIMUM_MTU)
      return attachment.output(packet, done);
    const fragments = fragmentsOf(packet, MINIMUM_MTU, this.#context.board.random.below(2 ** 32));
    let [left, outcome]: [number, IpSendStatus] = [fragments.length, "sent"];
    for (const fragment of fragments) {
      attachment.output(fragment, (status) => {
        if (outcome === "sent") outcome = status;
        if (--left === 0) done?.(outcome);
      });
    }
  }
}

function optionalText(address: Ipv6Address | undefined): string | undefined {
  return address === undefined ? undefined : formatAddress(address);
}
