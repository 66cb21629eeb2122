import type { NodeContext } from "@rum-mesh/core";
import {
  type IpSendStatus,
  type Ipv6Address,
  type Ipv6Packet,
  joinAddress,
  LINK_LOCAL,
  MINIMUM_MTU,
  type Prefix,
} from "@rum-mesh/ipv6";
import { COORDINATOR, DataType, type Mac, type MacPort, type Message, type Network } from "@rum-mesh/mac";
import { fragmentPacket } from "./fragments";
import { compressHc01, type Hc01Options } from "./hc01";
import {
  type Compression,
  compressionOf,
  isPoll,
  POLL,
  rumContexts,
  rumIdentifier,
  rumLink,
} from "./identifiers";
import { IPV6_HEADER_LENGTH } from "./iphc/fields";
import type { LinkContext } from "./link-context";
import { Pacer } from "./pacer";
import { LowpanReceiver } from "./receiver";

/**
 * HC01 turns the 48 bytes of IPv6 and UDP headers into at most 27: dispatch and encoding, the hop limit,
 * one whole address, and the ports and checksum.
 */
const HC01_SAVING = 48 - 27;

/** How an {@link Adaptation} receives, and who gets it. */
export interface AdaptationOptions {
  /** The only dialect to take. Default: both. */
  readonly compression?: Compression;
  /** How many fragmented packets can be under way to this node. */
  readonly buffers?: number;
  onPacket(packet: Ipv6Packet, origin: number, compression: Compression): void;
  /** A sleeping node has said that it is listening. */
  onPoll?(origin: number): void;
  /** A packet could not be restored, because it relies on a prefix that this node has not learnt. */
  onUnknownContext?(compression: Compression): void;
}

/** The node that a packet is sent to, and how. */
export interface Recipient extends Hc01Options {
  readonly address: number;
  /** From here to there. */
  readonly hops: number;
  readonly compression: Compression;
  /** Goes ahead of the packets that are waiting, so that no flood keeps a node from its prefix. */
  readonly urgent?: boolean;
}

/** Carries IPv6 packets in RUM data frames. Nodes and the edge router both stand on it. @hidden */
export class Adaptation {
  /** The network's prefix, from which the contexts follow. */
  prefix: Prefix | undefined;

  readonly #port: MacPort;
  readonly #pacer: Pacer;
  readonly #receiver: LowpanReceiver;
  #tag: number;

  constructor(
    private readonly context: NodeContext,
    private readonly mac: Mac,
    private readonly options: AdaptationOptions,
  ) {
    this.#port = mac.port(DataType.sixlowpan, (message) => this.#receive(message));
    this.#pacer = new Pacer(context, mac, this.#port);
    this.#receiver = new LowpanReceiver({
      buffers: options.buffers,
      onDrop: (reason) => context.drop(reason),
    });
    // At random, so that after a restart new fragments are not taken for repeats of old ones.
    this.#tag = context.board.random.below(0x10000);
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

  /** The largest UDP packet that always gets through in this dialect. HC01 has no fragments. */
  mtu(compression: Compression): number {
    return compression === "hc01" ? this.mac.maxPayload + HC01_SAVING : MINIMUM_MTU;
  }

  /** Sends a packet. `done` hears of the first frame that fails, or else of the last. */
  send(packet: Ipv6Packet, to: Recipient, done?: (status: IpSendStatus) => void): void {
    const { network } = this.mac;
    const payloads = network && this.#encode(packet, to, network);
    if (!payloads) {
      const status = network ? "too-big" : "not-joined";
      this.context.drop(status);
      return done?.(status);
    }
    const [first] = payloads;
    if (to.urgent && first && payloads.length === 1) this.#port.send(to.address, first, done);
    else this.#pacer.send({ destination: to.address, hops: to.hops, payloads, done });
  }

  /** Tells the edge router that this sleeping node is listening. */
  poll(): void {
    this.mac.port(DataType.sixlowpan).send(COORDINATOR, Uint8Array.of(POLL));
  }

  /** Fails the packets that are waiting. */
  stop(): void {
    this.#pacer.flush();
  }

  #encode(packet: Ipv6Packet, to: Recipient, { panId, address }: Network): Uint8Array[] | undefined {
    const { maxPayload } = this.mac;
    const link = this.#link(to.compression, panId, address, to.address);
    if (to.compression === "hc01") {
      const bytes = compressHc01(packet, link, to);
      return bytes.length <= maxPayload ? [bytes] : undefined;
    }
    if (IPV6_HEADER_LENGTH + packet.payload.length > MINIMUM_MTU) return undefined;
    return fragmentPacket(packet, link, { maxPayload, tag: this.#tag++ & 0xffff });
  }

  #receive({ origin, payload }: Message): void {
    const { network } = this.mac;
    if (!network) return;
    if (isPoll(payload)) return this.options.onPoll?.(origin);
    const compression = compressionOf(payload);
    if (compression !== (this.options.compression ?? compression))
      return this.context.drop("other-compression");
    const link = this.#link(compression, network.panId, origin, network.address);
    const { result } = this.#receiver.receive(payload, link, this.context.clock.now(), String(origin));
    if (result.kind === "ipv6") return this.options.onPacket(result, origin, compression);
    if (result.kind === "incomplete")
      return result.repeated ? this.context.drop("repeated-fragment") : undefined;
    this.context.drop(result.reason);
    if (result.reason === "unknown-context") this.options.onUnknownContext?.(compression);
  }

  #link(compression: Compression, panId: number, origin: number, finalDestination: number): LinkContext {
    const contexts = this.prefix === undefined ? [] : rumContexts(panId, this.prefix);
    return rumLink(compression, { panId, origin, finalDestination }, contexts);
  }
}
