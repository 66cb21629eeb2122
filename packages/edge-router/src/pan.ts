import { Emitter, type NodeContext, type StoredRecords, storedRecords } from "@rum-mesh/core";
import {
  formatPrefix,
  icmpPacket,
  type IpSendStatus,
  type Ipv6Address,
  type Ipv6Packet,
  LINK_LOCAL,
  parsePrefix,
  type Prefix,
  prefixOf,
} from "@rum-mesh/ipv6";
import { COORDINATOR, type Coordinator, type Mac, type NodeEntry } from "@rum-mesh/mac";
import {
  Adaptation,
  type Compression,
  linkAddressOption,
  rumContexts,
  shortAddressIn,
} from "@rum-mesh/sixlowpan";
import { FOR_EVER } from "./ethernet/leases";
import { Sleepers } from "./sleepers";

const ROUTER_LIFETIME_SECONDS = 1800;
const CONTEXT_LIFETIME_MINUTES = 0xffff;
/** How many fragmented packets can be on their way up at once. */
const REASSEMBLY_BUFFERS = 64;

/** Format 1 of what is stored about a node that speaks IPv6, under its short address. */
interface Speaker {
  readonly compression: Compression;
}

export interface PanOptions {
  readonly prefix: Prefix | undefined;
  readonly firstPrefix: Prefix;
  readonly compression: Compression | undefined;
}

/** The edge router's side towards the nodes: the prefix, its advertisement, and the last step of every packet. */
export class PanSide extends Emitter<{ speaker: number }> {
  readonly lowpan: Adaptation;
  readonly sleepers: Sleepers;

  readonly #storedPrefix: StoredRecords<string>;
  readonly #speakers: StoredRecords<Speaker>;
  /** What is stored, so that no packet waits for the storage. */
  readonly #dialects = new Map<number, Compression>();
  #prefix: Prefix;

  constructor(
    private readonly context: NodeContext,
    private readonly mac: Mac,
    private readonly coordinator: Coordinator,
    private readonly options: PanOptions,
    onPacket: (packet: Ipv6Packet, origin: number, compression: Compression) => void,
  ) {
    super();
    this.#storedPrefix = storedRecords(context.board.storage, "edge-router/prefix", 1, context.warn);
    this.#speakers = storedRecords(context.board.storage, "edge-router/node", 1, context.warn);
    for (const id of this.#speakers.ids())
      this.#dialects.set(Number(id), this.#speakers.get(id)?.compression ?? "hc01");
    this.sleepers = new Sleepers(context, coordinator, {
      transmit: (packet, node) => this.#transmit(packet, node, true),
      speaksHc01: (node) => this.#dialects.get(node) === "hc01",
    });
    this.lowpan = new Adaptation(context, mac, {
      compression: options.compression,
      buffers: REASSEMBLY_BUFFERS,
      onPacket: (packet, origin, compression) => {
        onPacket(packet, origin, compression);
        this.sleepers.onPacket(origin, packet);
      },
      onPoll: (origin) => this.sleepers.onPoll(origin),
    });
    coordinator.on("removed", ({ address }) => {
      this.sleepers.forget(address);
      this.#dialects.delete(address);
      this.#speakers.delete(String(address));
    });
    this.lowpan.prefix = this.#prefix =
      options.prefix ?? parsePrefix(this.#storedPrefix.get() ?? formatPrefix(options.firstPrefix));
  }

  get prefix(): Prefix {
    return this.#prefix;
  }

  /** Makes this the prefix. If that is a change, warns the owner and tells the nodes. */
  adopt(prefix: Prefix): void {
    const [former, text] = [this.#storedPrefix.get(), formatPrefix(prefix)];
    this.lowpan.prefix = this.#prefix = prefix;
    if (former === text) return;
    this.#storedPrefix.set(text);
    if (former === undefined) return;
    this.context.warn(
      `The prefix has changed from ${former} to ${text}. Nodes with Atmel's firmware keep the old one until they are restarted.`,
    );
    this.#advertiseToEach([...this.#dialects.keys()]);
  }

  /** Whether the address lies on this side. */
  holds(address: Ipv6Address): boolean {
    return prefixOf(address) === this.#prefix || prefixOf(address) === LINK_LOCAL;
  }

  shortAddressOf(address: Ipv6Address): number | undefined {
    const panId = this.mac.network?.panId;
    return panId !== undefined && this.holds(address) ? shortAddressIn(address, panId) : undefined;
  }

  /** The global addresses of the edge router and of the nodes that speak IPv6. */
  addresses(): Ipv6Address[] {
    return [COORDINATOR, ...this.#dialects.keys()].flatMap(
      (node) => this.lowpan.addressOf(node, this.#prefix) ?? [],
    );
  }

  compressionOf(shortAddress: number): Compression | undefined {
    return this.#dialects.get(shortAddress);
  }

  mtu(peer: Ipv6Address): number {
    return this.lowpan.mtu(this.#dialectFor(this.shortAddressOf(peer)));
  }

  /** Answers a solicitation, however many came before: until it has a prefix, Atmel's firmware sends no UDP. */
  onSolicitation(origin: number, compression: Compression): void {
    if (!this.coordinator.node(origin)) return this.context.drop("no-route");
    const former = this.#dialects.get(origin);
    if (former !== compression) this.#speakers.set({ compression }, String(origin));
    this.#dialects.set(origin, compression);
    this.#advertise(origin);
    this.sleepers.onSolicitation(origin);
    if (former === undefined) this.emit("speaker", origin);
  }

  /** Sends a packet to the node that has its destination. */
  send(packet: Ipv6Packet, done?: (status: IpSendStatus) => void, urgent = false): void {
    const destination = this.shortAddressOf(packet.destination);
    const node = destination === undefined ? undefined : this.coordinator.node(destination);
    if (!node) {
      this.context.drop("no-route");
      return done?.("no-route");
    }
    if (this.sleepers.withholds(packet, node)) done?.("sent");
    else this.#transmit(packet, node, urgent, done);
  }

  #transmit(
    packet: Ipv6Packet,
    { address, hops }: NodeEntry,
    urgent: boolean,
    done?: (status: IpSendStatus) => void,
  ): void {
    const to = { address, hops, urgent, compression: this.#dialectFor(address) };
    if (to.compression === "rfc6282") return this.lowpan.send(packet, to, done);
    // The echo reply of Atmel's firmware corrupts a header that has a traffic class or a flow label, and Linux sets flow labels.
    const plain = { ...packet, trafficClass: 0, flowLabel: 0 };
    // It sends its reply to the coordinator unless it is given the whole source.
    const inlineSource = this.shortAddressOf(packet.source) !== COORDINATOR;
    this.lowpan.send(plain, { ...to, inlineSource }, done);
  }

  /** A node that has never solicited gets HC01, which more nodes understand. */
  #dialectFor(node: number | undefined): Compression {
    if (node === COORDINATOR) return "rfc6282";
    return this.options.compression ?? this.#dialects.get(node ?? COORDINATOR) ?? "hc01";
  }

  /** One at a time, because there can be more nodes than the queue holds. */
  #advertiseToEach(nodes: number[]): void {
    const node = nodes.pop();
    if (node === undefined) return;
    this.#advertise(node, () => this.context.clock.timer(() => this.#advertiseToEach(nodes)).start(0));
  }

  /** To the node's own address, for Atmel's firmware drops a packet to ff02::1. */
  #advertise(node: number, done?: () => void): void {
    const source = this.lowpan.linkLocal;
    const destination = this.lowpan.addressOf(node, LINK_LOCAL);
    const panId = this.mac.network?.panId;
    if (source === undefined || destination === undefined || panId === undefined) return;
    // Nodes derive this context from the prefix. It is spelt out for those who read a capture.
    const [context] = rumContexts(panId, this.#prefix);
    const contexts =
      this.#dialectFor(node) === "hc01" ? [] : [{ ...context, id: 0, lifetime: CONTEXT_LIFETIME_MINUTES }];
    const lifetimes = { validLifetime: FOR_EVER, preferredLifetime: FOR_EVER };
    const advertisement = icmpPacket(
      { source, destination },
      {
        kind: "router-advertisement",
        lifetime: ROUTER_LIFETIME_SECONDS,
        linkAddress: linkAddressOption(COORDINATOR),
        prefixes: [{ prefix: this.#prefix, length: 64, onLink: true, autonomous: true, ...lifetimes }],
        contexts,
      },
    );
    this.send(advertisement, done, true);
  }
}
