import { defineService, type Listenable } from "@rum-mesh/core";
import type { Microseconds, TransmitStatus } from "@rum-mesh/hal";
import type { IcmpErrorName } from "./codec/icmp";

/** How sending a packet ended. `sent` means that the first hop took it; `no-address` that the node has no prefix yet. */
export type IpSendStatus =
  TransmitStatus | "queue-full" | "not-joined" | "no-address" | "no-route" | "too-big";

/** A datagram that reached a socket. */
export interface UdpMessage {
  /** The sender's IPv6 address. */
  readonly address: string;
  /** The sender's port. */
  readonly port: number;
  readonly payload: Uint8Array;
  /** Answers, from the address and port that the datagram was sent to. If that came in fragments, up to 4,096 bytes fit. */
  reply(payload: Uint8Array, done?: (status: IpSendStatus) => void): void;
}

/** A bound UDP port. */
export interface UdpSocket {
  readonly port: number;
  /**
   * @param done Called once, possibly from within this call.
   * @throws RangeError for a bad address or port.
   */
  send(address: string, port: number, payload: Uint8Array, done?: (status: IpSendStatus) => void): void;
  close(): void;
}

/** UDP for a node's applications. */
export interface Udp {
  /**
   * Listens on a port; 0 takes any free one.
   *
   * @throws Error if the port is in use.
   */
  bind(port: number, listener: (message: UdpMessage) => void): UdpSocket;
  /**
   * Sends one datagram from a port that ignores answers. Rejects with a RangeError for a bad address or
   * port, or a payload over {@link maxPayload}.
   */
  send(address: string, port: number, payload: Uint8Array): Promise<IpSendStatus>;
  /**
   * The largest payload that fits, both to this address and from it: 1,232 bytes with RFC 6282, and what
   * one frame holds if either end speaks HC01. A node learns the latter of another from the first
   * `too-big` error, so ask again for each exchange.
   */
  maxPayload(address: string): number;
}

/** How an echo request ended. */
export type EchoResult =
  | { readonly status: "answered"; readonly roundTrip: Microseconds }
  | { readonly status: "timeout" | IcmpErrorName | Exclude<IpSendStatus, "sent"> };

/** What an {@link Ipv6} reports. */
export interface Ipv6Events {
  /** The node has this global address now. */
  address: string;
  /** It has answered an echo request from this address. */
  echo: string;
}

/** A node's IPv6 addresses, and ping. */
export interface Ipv6 extends Listenable<Ipv6Events> {
  /** The global address. Undefined until the node has joined and learnt the prefix. */
  readonly address: string | undefined;
  /** The edge router's global address, on the same terms. */
  readonly gateway: string | undefined;
  /** Sends an echo request. The timeout is 5 s unless given. Rejects with a RangeError for a bad address. */
  ping(
    address: string,
    options?: { readonly payload?: Uint8Array; readonly timeout?: Microseconds },
  ): Promise<EchoResult>;
}

const PROVIDERS =
  "sixlowpan() from @rum-mesh/sixlowpan, or on a coordinator edgeRouter() from @rum-mesh/edge-router";

/** The need for {@link Udp}, as `udp`. */
export const udpService = defineService<"udp", Udp>("udp", PROVIDERS);

/** The need for {@link Ipv6}, as `ipv6`. */
export const ipv6Service = defineService<"ipv6", Ipv6>("ipv6", PROVIDERS);
