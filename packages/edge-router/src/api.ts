import { defineService } from "@rum-mesh/core";
import type { IpLink } from "@rum-mesh/hal";
import type { EthernetLink } from "@rum-mesh/ipv6";
import type { Compression } from "@rum-mesh/sixlowpan";

/** The prefix of AVR2070's examples, from the range for documentation. */
export const DEFAULT_PREFIX = "2001:db8:1e1:1::/64";

/** What an edge router can be told. */
export interface EdgeRouterOptions {
  /** The network's /64. Default: the stored one, else `firstPrefix`. */
  readonly prefix?: string;
  /** The /64 of a network that has stored none. Default: {@link DEFAULT_PREFIX}. */
  readonly firstPrefix?: string;
  /** The way to other hosts, such as a TUN or TAP device. Without it nodes reach only each other and the coordinator. */
  readonly link?: IpLink | EthernetLink;
  /** The only dialect to speak. Default: to each node that of its router solicitation. */
  readonly compression?: Compression;
  /**
   * The prefixes and addresses that may manage nodes: send to the UDP ports 69 (TFTP) and 61618 (IPSO's commands), set
   * the LED on 61616 or a sensor's name, interval or calibration on 61619, and send CoAP requests other than GET to
   * 5683. Others, nodes too, get the ICMPv6 error `prohibited`. Default: anyone may, unless there is `isManager`.
   */
  readonly manageFrom?: readonly string[];
  /** Picks sources that may manage nodes besides those of `manageFrom`, such as addresses that come and go. */
  readonly isManager?: (source: string) => boolean;
}

/** One of the edge router's own addresses. */
export interface OwnAddress {
  readonly side: "pan" | "ethernet";
  readonly address: string;
}

/** Which datagrams must reach a sleeping node even if its parent has Atmel's firmware, which holds nothing. */
export interface WakeRule {
  /** The node's UDP port. */
  readonly port: number;
  /**
   * Picks the datagrams that the edge router keeps until it hears the node. An answer from the port ends that.
   * Without this it keeps none and has the node woken for each, which suits a sender that asks again.
   */
  readonly keeps?: (payload: Uint8Array) => boolean;
}

/** The network's prefix, and the addresses under it. */
export interface EdgeRouter {
  readonly prefix: string;
  /**
   * Stores another prefix and advertises it to the nodes that have asked for one. That holds over a restart, until the
   * option `prefix` names another than it does now.
   *
   * @throws RangeError if it is not a routable /64.
   */
  setPrefix(prefix: string): void;
  /** The global address that this short address has, or would have. Undefined until the network has formed. */
  addressOf(shortAddress: number): string | undefined;
  /** The short address in an IPv6 address of this network. */
  shortAddressOf(address: string): number | undefined;
  /** Whether this node has ever asked for the prefix, and so speaks IPv6. */
  speaksIpv6(shortAddress: number): boolean;
  /**
   * Tells the listener the short address of each node that asks for the prefix for the first time.
   *
   * @returns A function that removes the listener.
   */
  onSpeaker(listener: (shortAddress: number) => void): () => void;
  /** The dialect in which it last did so. */
  compressionOf(shortAddress: number): Compression | undefined;
  /** The edge router's own addresses, link-local ones too. Those on Ethernet change with the routers there. */
  addresses(): OwnAddress[];
  /** Has sleeping nodes woken for an application's datagrams. It replaces an earlier rule for that port. */
  wakeFor(rule: WakeRule): void;
  /**
   * Replaces {@link EdgeRouterOptions.manageFrom}.
   *
   * @throws RangeError, changing nothing, if one is not a prefix or an address.
   */
  setManageFrom(sources: readonly string[] | undefined): void;
}

/** The need for an {@link EdgeRouter}, as `edgeRouter`. */
export const edgeRouterService = defineService<"edgeRouter", EdgeRouter>(
  "edgeRouter",
  "edgeRouter() from @rum-mesh/edge-router",
);
