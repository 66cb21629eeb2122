import type { Malformed } from "@rum-mesh/bytes";
import { causeOf, Emitter, type NodeContext } from "@rum-mesh/core";
import type { Clock, Microseconds, Radio, Receiver, TransmitStatus } from "@rum-mesh/hal";
import { BROADCAST, checkChannel, type Phy, PHYS } from "@rum-mesh/ieee802154";
import {
  Control,
  type DataFrame,
  decodeRumFrame,
  encodeRumFrame,
  fieldAt,
  isDataFrame,
  MAX_PAYLOAD,
  MAX_ROUTE_LENGTH,
  Offset,
  type RumFrame,
  setHop,
  SLEEPY_BIT,
} from "@rum-mesh/mac-frames";
import type { Network, RadioOptions } from "../api";
import { checkRange } from "../options";
import type { FrameTransform, LinkEvents, LinkSeam, TransformContext } from "../seams";
import { ANSWER_TIME, duplicateLifetime, fullHop, HOST_LAG } from "../timing";
import { readSequence } from "./delivery";
import { Neighbour } from "./neighbour";
import { type Done, Kind, Packet, type Sender } from "./packet";

const DEFAULT_NETWORK_ID = 6;
/** How many packets of each kind may wait for one neighbour. A further one fails as `queue-full`. */
const ROOM = { upkeep: 32, own: 32, passing: 128 };
/** For a sleeping child: the fragments of one full-size IPv6 packet, and a few frames more. */
const SLEEPERS_ROOM = 24;
/** With frames under way to this many neighbours, none is taken for one that is neither parent nor child. */
const MAX_ACTIVE = 64;

/** A channel that was too busy to send on counts as congested for this long. */
const BUSY_CHANNEL_TIME = 2 * ANSWER_TIME;
/** In hops' time: a message that has waited this long is told of. */
const DELAYED_HOPS = 32;

/** Any frame but a data frame. */
export type ControlFrame = Exclude<RumFrame, DataFrame>;

/** A frame without the fields that the link fills in. */
type Outgoing<Frame = ControlFrame> = Frame extends ControlFrame
  ? Omit<Frame, "panId" | "source" | "sequence"> & { readonly sequence?: number }
  : never;

/** What the node's role does with the link's frames. */
export interface LinkRole {
  onData(packet: Packet, from: Neighbour): void;
  onFrame(frame: ControlFrame): void;
  /** A message could not get to its next hop. */
  onUndelivered(message: Packet): void;
}

/** Is told whenever the link has something to send, and when it has no more. */
export interface LinkWatcher {
  /** Whether the node's frames should tell its parent to hold those for it. */
  readonly isSleepy: boolean;
  onSending(): void;
  onIdle(): void;
}

/** One hop in either direction: the radio, and the neighbours that share it. */
export class Link extends Emitter<LinkEvents> implements LinkSeam {
  readonly phy: Phy;
  readonly clock: Clock;
  readonly fullHop: Microseconds;
  readonly duplicateLifetime: Microseconds;
  /** The channels that this node may use. */
  readonly channels: readonly number[];
  readonly networkId: number;
  role!: LinkRole;
  watcher: LinkWatcher | undefined;
  isOpen = false;
  channel = 0;
  panId = BROADCAST;
  address = BROADCAST;
  /** Of the last frame received. */
  rssi = 0;
  lqi = 0;
  /** How many neighbours have a packet under way. */
  active = 0;
  ownRoom = ROOM.own;

  readonly #radio: Radio;
  readonly #neighbours = new Map<number, Neighbour>();
  #sweepAt = MAX_ACTIVE;
  #overhead = 0;
  #seal: FrameTransform["seal"] | undefined;
  #receiver: Receiver = this.#accept.bind(this);
  // The packets that wait for the radio, at most one for each neighbour. The first has it.
  #first: Packet | undefined;
  #last: Packet | undefined;
  readonly #onTransmitted = this.#transmitted.bind(this);
  #sequence: number;
  #congestedUntil: Microseconds = 0;
  /** Until then a frame may have been received on the last channel, and be only now through a slow host. */
  #retuningUntil: Microseconds = 0;
  #hasIgnoredBeacon = false;
  #cannotStore = false;

  constructor(
    readonly context: NodeContext,
    private readonly options: RadioOptions,
  ) {
    super();
    this.#radio = context.board.radio;
    this.clock = context.board.clock;
    this.phy = PHYS[this.#radio.phy];
    this.fullHop = fullHop(this.phy);
    this.duplicateLifetime = duplicateLifetime(this.phy);
    if (options.channel !== undefined) checkChannel(this.phy, options.channel);
    checkRange("panId", options.panId, 0, BROADCAST - 1);
    checkRange("networkId", options.networkId, 0, 0xff);
    this.channels = options.channel === undefined ? this.phy.channels : [options.channel];
    this.networkId = options.networkId ?? DEFAULT_NETWORK_ID;
    this.#sequence = context.board.random.below(0x100);
  }

  get maxPayload(): number {
    return MAX_PAYLOAD - this.#overhead;
  }

  /** The deepest that a node can be: a routing frame must hold all routers but the top one. */
  get maxHops(): number {
    return MAX_ROUTE_LENGTH - Math.ceil(this.#overhead / 2) + 2;
  }

  get isCongested(): boolean {
    return this.clock.now() < this.#congestedUntil;
  }

  congest(duration: Microseconds): void {
    this.#congestedUntil = Math.max(this.#congestedUntil, this.clock.now() + duration);
  }

  transform<T extends FrameTransform>(make: (context: TransformContext) => T): T {
    const transmit = (frame: Uint8Array) =>
      this.isOpen && this.transmit(new Packet(frame, Kind.upkeep, 0), { onRound: () => undefined });
    const [outer, inner] = [make({ accept: this.#receiver, transmit }), this.#seal];
    this.#overhead += outer.overhead;
    this.#receiver = outer.open.bind(outer);
    this.#seal = inner ? (frame) => outer.seal(inner(frame)) : outer.seal.bind(outer);
    return outer;
  }

  tryToStore(change: () => void): boolean {
    try {
      change();
      this.#cannotStore = false;
    } catch (error) {
      if (!this.#cannotStore) this.context.warn(`Nothing can be stored: ${causeOf(error)}`);
      this.#cannotStore = true;
    }
    return !this.#cannotStore;
  }

  async open(role: LinkRole): Promise<void> {
    const { eui64 } = this.context.board;
    this.role = role;
    await this.#radio.open(this.#receiver);
    this.isOpen = true;
    const txPower = this.options.demoMode ? -Infinity : this.options.txPower;
    this.#radio.configure(txPower === undefined ? { eui64 } : { eui64, txPower });
  }

  async close(): Promise<void> {
    this.isOpen = false;
    this.flush();
    await this.#radio.close();
  }

  /** Sets what the radio listens to, and what later frames give as their PAN and source. */
  tune({
    channel,
    panId,
    address = BROADCAST,
  }: Pick<Network, "channel" | "panId"> & { address?: number }): void {
    if (channel !== this.channel) this.#retuningUntil = this.clock.now() + HOST_LAG;
    this.channel = channel;
    this.panId = panId;
    this.address = address;
    this.#radio.configure({ channel, panId, shortAddress: address });
  }

  /** The one record of this neighbour. That of one which is neither parent nor child lasts only while it is of use. */
  neighbour(address: number): Neighbour {
    return this.#neighbours.get(address) ?? this.#add(address);
  }

  /** A packet for a frame that is not data. */
  packetOf(frame: Outgoing, kind: Kind, done?: Done): Packet {
    const header = { sequence: this.nextSequence(), panId: this.panId, source: this.address };
    const packet = new Packet(encodeRumFrame({ ...header, ...frame }), kind, this.clock.now());
    packet.done = done;
    return packet;
  }

  /** Sends a neighbour such a frame, ahead of the messages that wait for it. */
  send(to: number, frame: Outgoing, done?: Done): void {
    const packet = this.packetOf(frame, Kind.upkeep, done);
    if (to === BROADCAST) packet.maxRounds = 1;
    this.neighbour(to).send(packet);
  }

  /** Asks once more if an answer was ignored because the channel was not yet certain. */
  requestBeacons(done: () => void): void {
    this.send(BROADCAST, { kind: "beacon-request" }, () => {
      // The radio has sent a frame since it was tuned, so what it receives from now on is of this channel.
      const hasIgnored = this.#hasIgnoredBeacon;
      this.#retuningUntil = 0;
      this.#hasIgnoredBeacon = false;
      if (hasIgnored) this.requestBeacons(done);
      else done();
    });
  }

  /** Fails all that waits to be sent. The round under way runs to its end. */
  flush(): void {
    if (this.#first) this.#first.behind = undefined;
    this.#last = this.#first;
    for (const neighbour of [...this.#neighbours.values()]) neighbour.flush();
  }

  nextSequence(): number {
    return (this.#sequence = (this.#sequence + 1) & 0xff);
  }

  // For its neighbours.

  hasRoom({ queue, relation, isSleepy }: Neighbour, kind: Kind): boolean {
    if (!relation && this.active >= MAX_ACTIVE) return false;
    if (kind === Kind.upkeep) return queue.countOf(kind) < ROOM.upkeep;
    if (isSleepy) return queue.length - queue.countOf(Kind.upkeep) < SLEEPERS_ROOM;
    return queue.countOf(kind) < (kind === Kind.own ? this.ownRoom : ROOM.passing);
  }

  /** A packet's turn has come. */
  begin(packet: Packet, to: Neighbour, now: Microseconds): void {
    let frame = packet.bytes;
    const isData = isDataFrame(frame);
    if (isData || fieldAt(frame, 0) === Control.command) {
      frame = frame.slice();
      setHop(frame, this.panId, to.address, this.address);
    }
    if (isData) {
      frame[Offset.type] = this.watcher?.isSleepy ? packet.type | SLEEPY_BIT : packet.type;
      to.history.stamp(frame, packet, now);
    }
    packet.onAir = this.#seal ? this.#seal(frame) : frame;
    this.active++;
    this.transmit(packet, to);
    this.watcher?.onSending();
  }

  /** Gives the radio to each in turn, so that a neighbour that is gone holds up no other. */
  transmit(packet: Packet, sender: Sender): void {
    packet.sender = sender;
    if (this.#last) {
      this.#last = this.#last.behind = packet;
    } else {
      this.#first = this.#last = packet;
      this.#radio.transmit(packet.onAir, this.#onTransmitted);
    }
  }

  onSent(packet: Packet, to: Neighbour, now: Microseconds): void {
    if (packet.isKept && now - packet.since >= DELAYED_HOPS * this.fullHop) to.relation?.onDelayed?.(packet);
    packet.settle("sent");
    this.checkIdle();
  }

  onChannelBusy(): void {
    this.congest(BUSY_CHANNEL_TIME);
  }

  checkIdle(): void {
    if (this.active === 0) this.watcher?.onIdle();
  }

  #transmitted(status: TransmitStatus): void {
    const packet = this.#first;
    if (!packet) return;
    const { behind, sender } = packet;
    packet.behind = packet.sender = undefined;
    this.#first = behind;
    if (behind) this.#radio.transmit(behind.onAir, this.#onTransmitted);
    else this.#last = undefined;
    sender?.onRound(packet, status);
  }

  #add(address: number): Neighbour {
    const neighbours = this.#neighbours;
    if (neighbours.size >= this.#sweepAt) {
      const since = this.clock.now() - this.duplicateLifetime;
      for (const { relation, queue, history, address } of neighbours.values())
        if (!relation && queue.length === 0 && history.receivedAt < since) neighbours.delete(address);
      this.#sweepAt = neighbours.size + MAX_ACTIVE;
    }
    const neighbour = new Neighbour(this, address);
    neighbours.set(address, neighbour);
    return neighbour;
  }

  #accept(bytes: Uint8Array, rssi: number, lqi: number): void {
    this.rssi = rssi;
    this.lqi = lqi;
    const now = this.clock.now();
    if (!isDataFrame(bytes)) return this.#acceptControl(bytes, now);
    const from = this.neighbour(fieldAt(bytes, Offset.source));
    from.heardAt = now;
    if (from.history.isDuplicate(bytes, now, this.duplicateLifetime)) return this.context.drop("duplicate");
    const packet = new Packet(bytes, Kind.passing, now);
    readSequence(packet, bytes, from.isExtended);
    this.role.onData(packet, from);
  }

  #acceptControl(bytes: Uint8Array, now: Microseconds): void {
    const frame = decodeRumFrame(bytes) as ControlFrame | Malformed;
    if (frame.kind === "malformed") return this.context.drop(frame.reason);
    if (frame.kind === "beacon" && now < this.#retuningUntil) {
      this.#hasIgnoredBeacon = true;
      return;
    }
    if (frame.kind !== "beacon" && frame.kind !== "beacon-request") {
      // Nodes with no address yet share one record.
      const from = this.neighbour("source" in frame ? frame.source : BROADCAST);
      from.heardAt = now;
      if (from.history.isDuplicate(bytes, now, this.duplicateLifetime)) return this.context.drop("duplicate");
    }
    this.role.onFrame(frame);
  }
}
