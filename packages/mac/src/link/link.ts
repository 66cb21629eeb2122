import type { NodeContext } from "@rum-mesh/core";
import type { Clock, Microseconds } from "@rum-mesh/hal";
import { type Address, BROADCAST, checkChannel, type Phy, PHYS } from "@rum-mesh/ieee802154";
import type { Network, RadioOptions } from "../api";
import { decodeRumFrame } from "../frames/decode";
import { encodeOutgoing, type Outgoing } from "../frames/encode";
import { MAX_PAYLOAD, MAX_ROUTE_LENGTH } from "../frames/fields";
import { KEYED_OVERHEAD } from "../frames/keyed";
import type { RumFrame } from "../frames/types";
import { checkRange } from "../options";
import { Scribe } from "../scribe";
import { LinkSecurity } from "../security/security";
import { ANSWER, duplicateLifetime, fullHop, LAG, LONG_AGO, PULSE } from "../timing";
import { DuplicateFilter } from "./duplicates";
import { type Done, Lane, type Road, ROUNDS } from "./lane";
import { RepeatFilter } from "./repeats";
import { Throttle } from "./throttle";
import { Transmitter } from "./transmitter";

/** With frames waiting for this many neighbours that are neither parent nor child, one for another is refused. */
const MAX_STRANGERS = 64;

const DEFAULT_NETWORK_ID = 6;

/** Gets the frames that a link receives. */
export interface FrameListener {
  onFrame(frame: RumFrame): void;
}

/** Is told whenever a link has something to send, and when it has no more. */
export interface LinkWatcher {
  onSending(): void;
  onIdle(): void;
}

/** One hop in either direction: frames to and from the neighbours, with retries and without duplicates. */
export class Link implements Road {
  readonly phy: Phy;
  readonly clock: Clock;
  readonly transmitter: Transmitter;
  readonly throttle: Throttle;
  readonly repeats: RepeatFilter;
  readonly scribe: Scribe;
  readonly security: LinkSecurity | undefined;
  /** The channels that this node may use. */
  readonly channels: readonly number[];
  readonly networkId: number;
  readonly maxPayload: number;
  /** The deepest that a node can be: a routing frame must hold all routers but the top one. */
  readonly maxHops: number;
  /** Signal strength and link quality of the last frame received. */
  rssi = 0;
  lqi = 0;
  /** What the radio is tuned to. */
  channel = 0;
  panId = BROADCAST;
  address = BROADCAST;
  parent: number | undefined;
  isOpen = false;
  /** How many frames wait, in all lanes. */
  backlog = 0;
  /** The sequence number of the last frame whose turn came. */
  lastSequence = 0;
  watcher: LinkWatcher | undefined;

  readonly #broadcasts: Lane;
  readonly #lanes = new Map<number, Lane>();
  readonly #duplicates: DuplicateFilter;
  readonly #strangers = new Set<Lane>();
  #listener: FrameListener | undefined;
  #sequence: number;
  #busyAt: Microseconds = LONG_AGO;
  /** Until then a frame may have been received on the last channel, and be only now through a slow host. */
  #retuningUntil: Microseconds = 0;
  #hasIgnoredBeacon = false;
  #horizon = 0xff;
  #childHops = 0;

  constructor(
    private readonly context: NodeContext,
    private readonly options: RadioOptions,
  ) {
    this.phy = PHYS[context.board.radio.phy];
    if (options.channel !== undefined) checkChannel(this.phy, options.channel);
    checkRange("panId", options.panId, 0, BROADCAST - 1);
    checkRange("networkId", options.networkId, 0, 0xff);
    this.channels = options.channel === undefined ? this.phy.channels : [options.channel];
    this.networkId = options.networkId ?? DEFAULT_NETWORK_ID;

    this.scribe = new Scribe(context);
    this.security = options.key && new LinkSecurity(context, this, options.key);
    const overhead = options.key ? KEYED_OVERHEAD : 0;
    this.maxPayload = MAX_PAYLOAD - overhead;
    this.maxHops = MAX_ROUTE_LENGTH - overhead / 2 + 2;

    this.clock = context.board.clock;
    this.transmitter = new Transmitter(context.board.radio);
    this.throttle = new Throttle(this.clock, fullHop(this.phy));
    this.repeats = new RepeatFilter(this.clock);
    this.#broadcasts = new Lane(context, this, BROADCAST);
    this.#duplicates = new DuplicateFilter(this.clock, duplicateLifetime(this.phy));
    this.#sequence = context.board.random.below(0x100);
  }

  /**
   * The air is so full that a lost frame says nothing about a link. A jam in this node alone does not show that,
   * for a bad link makes one too.
   */
  get isCrowded(): boolean {
    return this.clock.now() - this.#busyAt < PULSE || this.throttle.isFromElsewhere;
  }

  /** It is so right now. Even a parent that lives can then fail many sends in a row. */
  get isJammed(): boolean {
    return this.clock.now() - this.#busyAt < ANSWER || this.throttle.interval > 0;
  }

  async open(listener: FrameListener): Promise<void> {
    const { radio, eui64 } = this.context.board;
    this.#listener = listener;
    this.security?.start();
    await radio.open(this.security?.receive.bind(this.security) ?? this.#receive.bind(this));
    this.isOpen = true;
    const txPower = this.options.demoMode ? -Infinity : this.options.txPower;
    radio.configure(txPower === undefined ? { eui64 } : { eui64, txPower });
  }

  async close(): Promise<void> {
    this.isOpen = false;
    this.flush();
    await this.context.board.radio.close();
  }

  /** Sets what the radio listens to, and what later frames give as their PAN and source. */
  tune({
    channel,
    panId,
    address = BROADCAST,
  }: Pick<Network, "channel" | "panId"> & { address?: number }): void {
    if (channel !== this.channel) this.#retuningUntil = this.clock.now() + LAG;
    this.channel = channel;
    this.panId = panId;
    this.address = address;
    this.context.board.radio.configure({ channel, panId, shortAddress: address });
  }

  /**
   * The radio has sent a frame since it was tuned, so what it receives from now on is of this channel. Tells whether
   * a beacon was ignored because that was not yet certain.
   */
  confirmChannel(): boolean {
    const hasIgnored = this.#hasIgnoredBeacon;
    this.#retuningUntil = 0;
    this.#hasIgnoredBeacon = false;
    return hasIgnored;
  }

  /**
   * A node hears many beacons, and few concern it. From now on the listener gets those of the parent, and those
   * from no deeper than `horizon`. A child's is only noted in its lane.
   */
  heed(place: Pick<Network, "hops" | "parent"> | undefined, horizon = 0xff): void {
    this.parent = place?.parent;
    this.#childHops = (place?.hops ?? 0) + 1;
    this.#horizon = horizon;
  }

  /** The one lane to this neighbour. Without an owner it lasts only while it holds frames. */
  lane(address: number): Lane {
    let lane = this.#lanes.get(address);
    if (!lane) this.#lanes.set(address, (lane = new Lane(this.context, this, address)));
    this.#strangers.delete(lane);
    return lane;
  }

  disown(lane: Lane): void {
    lane.owner = undefined;
    if (lane.length === 0) this.#lanes.delete(lane.address);
  }

  send(frame: Outgoing, done?: Done, rounds = ROUNDS): void {
    if (frame.kind === "beacon" || frame.kind === "beacon-request")
      return this.#broadcasts.send(frame, done, 1);
    const address = frame.kind === "association-response" ? frame.address : frame.destination;
    const known = this.#lanes.get(address);
    if (!known && this.#strangers.size >= MAX_STRANGERS) {
      this.context.drop("queue-full");
      return done?.("queue-full");
    }
    const lane = known ?? this.lane(address);
    if (!known) this.#strangers.add(lane);
    lane.send(frame, done, rounds);
  }

  /** Fails all that waits to be sent, because the node has left its network. */
  flush(): void {
    this.transmitter.flush();
    for (const lane of [this.#broadcasts, ...this.#lanes.values()]) lane.flush();
  }

  nextSequence(): number {
    return (this.#sequence = (this.#sequence + 1) & 0xff);
  }

  encode(frame: Outgoing, sequence: number | undefined): Uint8Array {
    const number = sequence ?? (frame.kind === "beacon" ? frame.sequence : this.nextSequence());
    this.lastSequence = number;
    const bytes = encodeOutgoing(frame, number, this.panId, this.address);
    const { kind } = frame;
    if (kind === "association-response") this.#duplicates.forget(frame.address);
    if (!this.security || kind === "beacon-request") return bytes;
    return this.security.seal(frame, bytes);
  }

  onQueued(count: number): void {
    this.backlog += count;
    this.watcher?.onSending();
  }

  onBusy(): void {
    this.#busyAt = this.clock.now();
  }

  onEnded(lane: Lane): void {
    if (
      lane.length === 0 &&
      !lane.owner &&
      lane !== this.#broadcasts &&
      this.#lanes.get(lane.address) === lane
    ) {
      this.#lanes.delete(lane.address);
      this.#strangers.delete(lane);
    }
    if (--this.backlog === 0) this.watcher?.onIdle();
  }

  /** Takes a frame that is whole and no copy. */
  accept(frame: RumFrame, rssi: number, lqi: number): void {
    if (frame.kind === "beacon" && frame.source !== this.parent) {
      if (frame.hops === this.#childHops) this.#noteBeacon(frame.source);
      if (frame.hops > this.#horizon) return;
    }
    if (frame.kind === "beacon" && this.clock.now() < this.#retuningUntil) {
      this.#hasIgnoredBeacon = true;
      return;
    }
    this.rssi = rssi;
    this.lqi = lqi;
    this.#listener?.onFrame(frame);
  }

  #noteBeacon(source: number): void {
    const lane = this.#lanes.get(source);
    if (lane) lane.lastBeacon = this.clock.now();
  }

  #receive(bytes: Uint8Array, rssi: number, lqi: number): void {
    const frame = decodeRumFrame(bytes);
    if (frame.kind === "malformed") return this.context.drop(frame.reason);
    const sender = acknowledgedSender(frame);
    if (sender !== undefined && this.#duplicates.isRepeat(sender, bytes)) this.context.drop("duplicate");
    else this.accept(frame, rssi, lqi);
  }
}

/** Who sent a frame that asks for an ACK, and may therefore send it again. */
function acknowledgedSender(frame: RumFrame): Address | undefined {
  const { kind } = frame;
  if (kind === "beacon" || kind === "beacon-request") return undefined;
  return kind === "association-request" ? frame.eui64 : frame.source;
}
