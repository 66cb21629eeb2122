import { type NodeContext, type StoredRecords, storedRecords } from "@rum-mesh/core";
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
import { COORDINATOR, type Coordinator, type Mac } from "@rum-mesh/mac";
import { Adaptation, type AdaptationListener, linkAddressOption, shortAddressIn } from "@rum-mesh/sixlowpan";
import { DEFAULT_PREFIX } from "./api";

const ROUTER_LIFETIME_SECONDS = 1800;
const FOR_EVER = 0xffffffff;

/** Format 1 of what is stored about a node that speaks IPv6, under its short address. */
interface Speaker {
  readonly compression: "hc01";
}

/** The edge router's side towards the nodes: the prefix, its advertisement, and the last step of every packet. */
export class PanSide {
  readonly lowpan: Adaptation;

  readonly #storedPrefix: StoredRecords<string>;
  readonly #speakers: StoredRecords<Speaker>;
  #prefix: Prefix;

  constructor(
    private readonly context: NodeContext,
    private readonly mac: Mac,
    private readonly coordinator: Coordinator,
    wanted: Prefix | undefined,
    listener: AdaptationListener,
  ) {
    this.#storedPrefix = storedRecords(context.board.storage, "edge-router/prefix", 1);
    this.#speakers = storedRecords(context.board.storage, "edge-router/node", 1);
    this.lowpan = new Adaptation(context, mac, listener);
    this.lowpan.prefix = this.#prefix = wanted ?? parsePrefix(this.#storedPrefix.get() ?? DEFAULT_PREFIX);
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
    this.#advertiseToEach(this.#speakers.ids().map(Number));
  }

  /** Whether the address lies on this side. */
  holds(address: Ipv6Address): boolean {
    return prefixOf(address) === this.#prefix || prefixOf(address) === LINK_LOCAL;
  }

  shortAddressOf(address: Ipv6Address): number | undefined {
    const panId = this.mac.network?.panId;
    return panId !== undefined && this.holds(address) ? shortAddressIn(address, panId) : undefined;
  }

  speaksIpv6(shortAddress: number): boolean {
    return this.#speakers.get(String(shortAddress)) !== undefined;
  }

  /** Answers a solicitation, however many came before: until it has a prefix, Atmel's firmware sends no UDP. */
  onSolicitation(origin: number): void {
    if (!this.coordinator.node(origin)) return this.context.drop("no-route");
    if (!this.speaksIpv6(origin)) this.#speakers.set({ compression: "hc01" }, String(origin));
    this.#advertise(origin);
  }

  /** Sends a packet to the node that has its destination, in the only form that Atmel's firmware takes. */
  send(packet: Ipv6Packet, done?: (status: IpSendStatus) => void): void {
    const destination = this.shortAddressOf(packet.destination);
    if (destination === undefined || !this.coordinator.node(destination)) {
      this.context.drop("no-route");
      return done?.("no-route");
    }
    // Its echo reply corrupts a header that has a traffic class or a flow label, and Linux sets flow labels.
    const plain = { ...packet, trafficClass: 0, flowLabel: 0 };
    // It sends its reply to the coordinator unless it is given the whole source.
    const inlineSource = this.shortAddressOf(packet.source) !== COORDINATOR;
    this.lowpan.send(plain, destination, done, { inlineSource });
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
    if (source === undefined || destination === undefined) return;
    const lifetimes = { validLifetime: FOR_EVER, preferredLifetime: FOR_EVER };
    const advertisement = icmpPacket(
      { source, destination },
      {
        kind: "router-advertisement",
        lifetime: ROUTER_LIFETIME_SECONDS,
        linkAddress: linkAddressOption(COORDINATOR),
        prefixes: [{ prefix: this.#prefix, length: 64, onLink: true, autonomous: true, ...lifetimes }],
      },
    );
    this.send(advertisement, done);
  }
}
