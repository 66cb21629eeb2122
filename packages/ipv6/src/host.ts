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
import { decodeIcmp, type IcmpErrorName, type IcmpMessage, icmpPacket, isIcmpError } from "./codec/icmp";
import { encodePacket, HEADER_LENGTH, type Ipv6Packet, NextHeader } from "./codec/packet";
import { decodeUdp } from "./codec/udp";
import { EchoClient } from "./echo";
import { PathMtus } from "./path-mtu";
import { type Outlet, Sockets } from "./sockets";

/** Errors come at most this often on average, in bursts of at most that many (RFC 4443, 2.4 f). */
const ERROR_RATE = { interval: milliseconds(100), burst: 10 };
/** Enough to show the sender which of its packets is meant. More would only cost air time. */
const MAX_QUOTE = HEADER_LENGTH + 24;
/** The headers of an error, and the bytes by which ICMPv6 compresses worse than UDP. */
const ERROR_OVERHEAD = HEADER_LENGTH + 8 + 2;
const NEXT_HEADER_OFFSET = 6;

/** What an {@link IpHost} stands on. Its addresses are read afresh at each use. */
export interface Attachment {
  readonly linkLocal: Ipv6Address | undefined;
  readonly global: Ipv6Address | undefined;
  readonly gateway: Ipv6Address | undefined;
  /** For the link-layer address option. */
  readonly linkAddress: Uint8Array;
  readonly isRouter: boolean;
  /** The largest UDP packet that the link carries, both to this peer and from it. */
  mtu(peer: Ipv6Address): number;
  output(packet: Ipv6Packet, done?: (status: IpSendStatus) => void): void;
  onRouterDiscovery(message: RouterSolicitation | RouterAdvertisement, packet: Ipv6Packet): void;
}

/** A node's own end of IPv6: UDP sockets, echo, neighbour advertisements and errors. */
export class IpHost extends Emitter<Ipv6Events> implements Ipv6 {
  readonly #context: NodeContext;
  readonly #attachment: Attachment;
  readonly #outlet: Outlet;
  readonly #sockets: Sockets;
  readonly #echo: EchoClient;
  readonly #paths: PathMtus;
  /** When the bucket of errors will be full again. */
  #errorsRestedAt: Microseconds = 0;

  constructor(context: NodeContext, attachment: Attachment) {
    super();
    this.#context = context;
    this.#attachment = attachment;
    this.#paths = new PathMtus(context.clock);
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
    return address === this.#attachment.global || address === this.#attachment.linkLocal;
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
    if (packet.nextHeader === NextHeader.none) return;
    if (packet.nextHeader !== NextHeader.udp && packet.nextHeader !== NextHeader.icmp) {
      return this.reject(packet, "unknown-next-header", NEXT_HEADER_OFFSET);
    }
    const message = packet.nextHeader === NextHeader.udp ? decodeUdp(packet) : decodeIcmp(packet);
    if (message.kind === "malformed") this.#context.drop(message.reason);
    else if (message.kind !== "udp") this.#onIcmp(message, packet);
    else if (!this.#sockets.deliver(packet, message)) this.reject(packet, "port-unreachable");
  }

  /** Drops a packet under the error's name, and tells its sender where RFC 4443, 2.4 allows. */
  reject(packet: Ipv6Packet, error: IcmpErrorName, parameter = 0): void {
    this.#context.drop(error);
    this.report(packet, error, parameter);
  }

  /** Like {@link reject}, for a packet whose drop has been counted already. */
  report(packet: Ipv6Packet, error: IcmpErrorName, parameter = 0): void {
    if (isIcmpError(packet) || isMulticast(packet.destination) || isMulticast(packet.source)) return;
    const now = this.#context.clock.now();
    const restedAt = Math.max(now, this.#errorsRestedAt) + ERROR_RATE.interval;
    if (restedAt - now > ERROR_RATE.burst * ERROR_RATE.interval) return;
    this.#errorsRestedAt = restedAt;
    this.#answer(packet, {
      kind: "error",
      error,
      parameter,
      quote: encodePacket(packet).slice(
        0,
        Math.min(MAX_QUOTE, this.#attachment.mtu(packet.source) - ERROR_OVERHEAD),
      ),
    });
  }

  /** Ends the pings that are under way. */
  stop(): void {
    this.#echo.stop();
  }

  #onIcmp(message: IcmpMessage, packet: Ipv6Packet): void {
    switch (message.kind) {
      case "echo-request":
        this.#answer(packet, { ...message, kind: "echo-reply" });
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

  #answer({ source, destination }: Ipv6Packet, message: IcmpMessage): void {
    this.#send({ destination: source, source: destination }, (endpoints) => icmpPacket(endpoints, message));
  }

  #send(...[{ destination, source: preferred }, build, done]: Parameters<Outlet["send"]>): void {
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
    if (!this.owns(destination)) return this.#attachment.output(packet, done);
    // Through a timer, so that a socket that answers itself cannot overflow the stack.
    this.#context.clock.timer(() => this.receive(packet)).start(0);
    done?.("sent");
  }
}

function optionalText(address: Ipv6Address | undefined): string | undefined {
  return address === undefined ? undefined : formatAddress(address);
}
