import type { NodeContext } from "@rum-mesh/core";
import {
  type IpSendStatus,
  type Ipv6Address,
  type Ipv6Packet,
  joinAddress,
  LINK_LOCAL,
  type Prefix,
} from "@rum-mesh/ipv6";
import { DataType, type Mac, type MacPort, MAX_PAYLOAD, type Message } from "@rum-mesh/mac";
import { compressHc01, expandHc01, type Hc01Options } from "./hc01";
import { rumIdentifier } from "./identifiers";
import type { LinkContext } from "./link-context";

/** A payload of this one byte is no packet: a sleeping node says with it that it is awake. */
const POLL = 0x01;

/** Who gets what an {@link Adaptation} receives. */
export interface AdaptationListener {
  onPacket(packet: Ipv6Packet, origin: number): void;
  /** A packet could not be restored, because it relies on a prefix that this node has not learnt. */
  onUnknownContext?(): void;
}

/** Carries IPv6 packets in RUM data frames. Nodes and the edge router both stand on it. */
export class Adaptation {
  /**
   * The largest UDP packet that always fits in a frame. Its 48 bytes of headers become 27: dispatch and
   * encoding, the hop limit, one whole address, and the ports and checksum.
   */
  static readonly MTU = MAX_PAYLOAD + 48 - 27;

  /** The network's prefix, which is context 1. */
  prefix: Prefix | undefined;

  readonly #port: MacPort;

  constructor(
    private readonly context: NodeContext,
    private readonly mac: Mac,
    private readonly listener: AdaptationListener,
  ) {
    this.#port = mac.port(DataType.sixlowpan, (message) => this.#receive(message));
  }

  /** This node's link-local address, while it is joined. */
  get linkLocal(): Ipv6Address | undefined {
    return this.addressOf(this.mac.network?.address, LINK_LOCAL);
  }

  /** This node's global address, while it is joined and knows the prefix. */
  get global(): Ipv6Address | undefined {
    return this.addressOf(this.mac.network?.address, this.prefix);
  }

  /** A node's address under this prefix, if all its parts are known. */
  addressOf(shortAddress: number | undefined, prefix: Prefix | undefined): Ipv6Address | undefined {
    const panId = this.mac.network?.panId;
    if (panId === undefined || shortAddress === undefined || prefix === undefined) return undefined;
    return joinAddress(prefix, rumIdentifier(panId, shortAddress));
  }

  /** Sends a packet to the node with this short address. */
  send(
    packet: Ipv6Packet,
    destination: number,
    done?: (status: IpSendStatus) => void,
    options?: Hc01Options,
  ): void {
    const { network } = this.mac;
    const bytes =
      network && compressHc01(packet, this.#link(network.panId, network.address, destination), options);
    if (bytes && bytes.length <= MAX_PAYLOAD) return this.#port.send(destination, bytes, done);
    const status = bytes ? "too-big" : "not-joined";
    this.context.drop(status);
    done?.(status);
  }

  #receive({ origin, payload }: Message): void {
    const { network } = this.mac;
    if (!network || (payload.length === 1 && payload[0] === POLL)) return;
    const packet = expandHc01(payload, this.#link(network.panId, origin, network.address));
    if (packet.kind === "ipv6") return this.listener.onPacket(packet, origin);
    this.context.drop(packet.reason);
    if (packet.reason === "unknown-context") this.listener.onUnknownContext?.();
  }

  #link(panId: number, origin: number, destination: number): LinkContext {
    return {
      source: rumIdentifier(panId, origin),
      destination: rumIdentifier(panId, destination),
      contexts: [LINK_LOCAL, this.prefix],
    };
  }
}
