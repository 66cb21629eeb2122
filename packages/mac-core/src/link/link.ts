import { causeOf, type Emitter, type NodeContext } from "@rum-mesh/core";
import type { Clock, Microseconds, Radio, Random, Receiver, Timer, TransmitStatus } from "@rum-mesh/hal";
import { BROADCAST, checkChannel, hopTime, MAX_FRAME_LENGTH, type Phy, PHYS } from "@rum-mesh/ieee802154";
import {
  type Beacon,
  Control,
  type DataFrame,
  decodeRumFrame,
  encodeRumFrame,
  fieldAt,
  forHop,
  isDataFrame,
  MAX_PAYLOAD,
  MAX_ROUTE_LENGTH,
  Offset,
  type RumFrame,
  SLEEPY_BIT,
} from "@rum-mesh/mac-frames";
import type { RadioOptions, SendStatus } from "../api";
import type { FrameTransform, LinkSeam, RadioGate, SeamEvents, TransformContext } from "../seams";
import { ANSWER_TIME, HOST_LAG } from "../timing";
import { readSequence } from "./delivery";
import { Neighbour } from "./neighbour";
import { type Done, Kind, Packet } from "./packet";
import { isUpkeep } from "./queue";
import { checkRange } from "../wiring";

const DEFAULT_NETWORK_ID = 6;
/** On the way down, for one final destination. The rest of the room is for a whole branch's messages, while a link stalls. */
const DESTINATIONS_ROOM = 40;
/** For a sleeping child: the fragments of one full-size IPv6 packet, and a few frames more. */
const SLEEPERS_ROOM = 24;
/** With frames under way to this many neighbours, none is taken for one that is neither parent nor child. */
const MAX_ACTIVE = 64;

/** Any frame but a data frame. */
export type ControlFrame = Exclude<RumFrame, DataFrame>;

/** One without the fields that the link fills in. */
type Outgoing<Frame = ControlFrame> = Frame extends ControlFrame
  ? Omit<Frame, "panId" | "source" | "sequence"> & { sequence?: number }
  : never;

/** What the node's role does with the link's frames. */
export interface LinkRole extends Pick<Emitter<SeamEvents>, "emit"> {
  onData(packet: Packet, from: Neighbour): void;
  onFrame(frame: ControlFrame): void;
  /** A message could not get to its next hop. */
  onUndelivered(message: Packet): void;
}

/** One hop in either direction: the radio, and the neighbours that share it. */
export class Link implements LinkSeam {
  readonly phy: Phy;
  readonly random: Random;
  readonly fullHop: Microseconds;
  /** How long a frame that is sent again is still known for a copy by the neighbour. */
  readonly duplicateLifetime: Microseconds;
  /** The channels that this node may use. */
  readonly channels: readonly number[];
  readonly networkId: number;
  /** How many packets of each kind may wait for one neighbour. A further one fails as `queue-full`. */
  readonly room = { [Kind.upkeep]: 32, [Kind.own]: 32, [Kind.passing]: 128 };
  /** Of a sleeping node. It is told when there is something to send, and when there is no more. */
  watcher: { readonly isSleepy: boolean; onSending(): void; onTraffic(): void } | undefined;
  isOpen = false;
  channel = 0;
  panId = BROADCAST;
  address = BROADCAST;
  maxPayload = MAX_PAYLOAD;
  // Of the last frame received.
  rssi = 0;
  lqi = 0;
  /** How many neighbours have a packet under way. */
  active = 0;
  /** A node hears many beacons, and few concern it. It takes those of its parent, and those from no deeper than the horizon. */
  parent: Neighbour | undefined;
  horizon = 0xff;
  childHops = 0;
  radioGate: RadioGate | undefined;

  readonly #clock: Clock;
  readonly #radio: Radio;
  readonly #neighbours = new Map<number, Neighbour>();
  #lastNeighbour: Neighbour | undefined;
  #sweepAt = MAX_ACTIVE;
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
    readonly role: LinkRole,
  ) {
    ({ radio: this.#radio, clock: this.#clock, random: this.random } = context.board);
    this.phy = PHYS[this.#radio.phy];
    this.fullHop = hopTime(this.phy, MAX_FRAME_LENGTH);
    this.duplicateLifetime = 256 * this.fullHop;
    if (options.channel !== undefined) checkChannel(this.phy, options.channel);
    checkRange("panId", options.panId, 0, BROADCAST - 1);
    checkRange("networkId", options.networkId, 0, 0xff);
    this.channels = options.channel === undefined ? this.phy.channels : [options.channel];
    this.networkId = options.networkId ?? DEFAULT_NETWORK_ID;
    this.#sequence = this.random.below(0x100);
  }

  get now(): Microseconds {
    return this.#clock.now();
  }

  /** The deepest that a node can be: a routing frame must hold all routers but the top one. */
  get maxHops(): number {
    return MAX_ROUTE_LENGTH - Math.ceil((MAX_PAYLOAD - this.maxPayload) / 2) + 2;
  }

  get isCongested(): boolean {
    return this.now < this.#congestedUntil;
  }

  /** A message may wait for airtime, which then says nothing of congestion. */
  get isShort(): boolean {
    return (this.radioGate?.airtime ?? "ample") !== "ample";
  }

  /** There is airtime only for the upkeep of the nodes that have a place. */
  get isExhausted(): boolean {
    return this.radioGate?.airtime === "exhausted";
  }

  congest(duration = 2 * ANSWER_TIME): void {
    this.#congestedUntil = Math.max(this.#congestedUntil, this.now + duration);
  }

  noteOtherNetwork(): void {
    this.role.emit("otherNetwork", 0n);
  }

  timer(callback: () => void): Timer {
    return this.context.clock.timer(callback);
  }

  /** Ends a packet that goes no further. */
  fail(packet: Packet, status: SendStatus, reason: string = status): void {
    this.context.drop(reason);
    packet.settle(status);
  }

  transform<T extends FrameTransform>(make: (context: TransformContext) => T): T {
    const transmit = (frame: Uint8Array) => this.isOpen && this.transmit(new Packet(frame, Kind.upkeep, 0));
    const [outer, inner] = [make({ accept: this.#receiver, transmit }), this.#seal];
    this.maxPayload -= outer.overhead;
    this.#receiver = outer.open.bind(outer);
    this.#seal = (frame) => outer.seal(inner ? inner(frame) : frame);
    return outer;
  }

  gate(gate: RadioGate): void {
    if (this.radioGate) throw new Error("This node's radio has a gate already");
    this.radioGate = gate;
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

  async open(): Promise<void> {
    const [gate, receive] = [this.radioGate, this.#receiver];
    const gated: Receiver = (frame, rssi, lqi) => {
      gate?.onReceived(frame);
      receive(frame, rssi, lqi);
    };
    await this.#radio.open(gate ? gated : receive);
    this.isOpen = true;
    const [{ eui64 }, { demoMode, txPower }] = [this.context.board, this.options];
    this.#radio.configure(
      demoMode ? { eui64, txPower: -Infinity } : txPower === undefined ? { eui64 } : { eui64, txPower },
    );
  }

  async close(): Promise<void> {
    this.isOpen = false;
    this.flush();
    await this.#radio.close();
  }

  /** Sets what the radio listens to, and what later frames give as their PAN and source. */
  tune({ channel, panId, address = BROADCAST }: { channel: number; panId: number; address?: number }): void {
    if (channel !== this.channel) this.#retuningUntil = this.now + HOST_LAG;
    [this.channel, this.panId, this.address] = [channel, panId, address];
    this.#radio.configure({ channel, panId, shortAddress: address });
  }

  /** The one record of this neighbour. That of one which is neither parent nor child lasts only while it is of use. */
  neighbour(address: number): Neighbour {
    const last = this.#lastNeighbour;
    return last?.address === address
      ? last
      : (this.#lastNeighbour = this.#neighbours.get(address) ?? this.#add(address));
  }

  /** Sends a frame that is not data. */
  send(to: number, frame: Outgoing, done?: Done, kind: Kind = Kind.upkeep, gap = 0): void {
    const packet = new Packet(this.encode(frame), kind, this.now, done);
    packet.gap = gap;
    if (to === BROADCAST) packet.maxRounds = 1;
    this.neighbour(to).send(packet);
  }

  /** It takes the object over. */
  encode(frame: Outgoing): Uint8Array {
    frame.sequence ??= this.nextSequence();
    return encodeRumFrame(Object.assign(frame, { panId: this.panId, source: this.address }) as ControlFrame);
  }

  /** Asks once more if an answer was ignored because the channel was not yet certain. */
  requestBeacons(done: () => void): void {
    this.horizon = 0xff;
    this.send(BROADCAST, { kind: "beacon-request" }, () => {
      // The radio has sent a frame since it was tuned, so what it receives from now on is of this channel.
      const hasIgnored = this.#hasIgnoredBeacon;
      [this.#retuningUntil, this.#hasIgnoredBeacon] = [0, false];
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

  hasRoom(to: Neighbour, packet: Packet): boolean {
    const { kind } = packet;
    if (!to.relation && this.active >= MAX_ACTIVE) return false;
    if (to.length < SLEEPERS_ROOM) return true;
    if (to.isSleepy && kind !== Kind.upkeep) return to.length - to.count(isUpkeep) < SLEEPERS_ROOM;
    if (to.count((other) => other.kind === kind) >= this.room[kind]) return false;
    const isDownward = this.parent !== undefined && to !== this.parent && packet.isKept;
    return (
      !isDownward ||
      to.count((other) => other.finalDestination === packet.finalDestination) < DESTINATIONS_ROOM
    );
  }

  /** A packet's turn has come. */
  begin(packet: Packet, to: Neighbour, now: Microseconds): void {
    let frame = packet.bytes;
    const isData = isDataFrame(frame);
    if (isData || fieldAt(frame, 0) === Control.command)
      frame = forHop(frame, this.panId, to.address, this.address);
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
  transmit(packet: Packet, sender?: Neighbour): void {
    packet.sender = sender;
    if (this.#last) return void (this.#last = this.#last.behind = packet);
    this.#first = this.#last = packet;
    this.#beginRound(packet.onAir);
  }

  checkIdle(): void {
    if (this.active === 0) this.watcher?.onTraffic();
  }

  #beginRound(frame: Uint8Array): void {
    const gate = this.radioGate;
    if (!gate) this.#radio.transmit(frame, this.#onTransmitted);
    else if (!gate.admits(frame)) this.timer(() => this.#transmitted("channel-busy")).start(this.fullHop);
    else
      this.#radio.transmit(frame, (status) => {
        gate.onRound(status);
        this.#transmitted(status);
      });
  }

  #transmitted(status: TransmitStatus): void {
    const packet = this.#first;
    if (!packet) return;
    const { behind, sender } = packet;
    packet.behind = packet.sender = undefined;
    this.#first = behind;
    if (behind) this.#beginRound(behind.onAir);
    else this.#last = undefined;
    sender?.onRound(packet, status);
  }

  #add(address: number): Neighbour {
    const neighbours = this.#neighbours;
    if (neighbours.size >= this.#sweepAt) {
      const since = this.now - this.duplicateLifetime;
      for (const { relation, length, heardAt, address } of neighbours.values())
        if (!relation && length === 0 && heardAt < since) neighbours.delete(address);
      this.#sweepAt = neighbours.size + MAX_ACTIVE;
    }
    const neighbour = new Neighbour(this, address);
    neighbours.set(address, neighbour);
    return neighbour;
  }

  #accept(bytes: Uint8Array, rssi: number, lqi: number): void {
    this.rssi = rssi;
    this.lqi = lqi;
    if (!isDataFrame(bytes)) return this.#acceptControl(bytes);
    const from = this.neighbour(fieldAt(bytes, Offset.source));
    if (this.#isDuplicate(from, bytes)) return;
    const packet = new Packet(bytes, Kind.passing, from.heardAt);
    readSequence(packet, from.isExtended);
    this.role.onData(packet, from);
  }

  #acceptControl(bytes: Uint8Array): void {
    const frame = decodeRumFrame(bytes);
    if (frame.kind === "malformed") return this.context.drop(frame.reason);
    if (frame.kind === "beacon") return this.#onBeacon(frame);
    // Nodes with no address yet share one record.
    const from =
      frame.kind !== "beacon-request" && this.neighbour("source" in frame ? frame.source : BROADCAST);
    if (!from || !this.#isDuplicate(from, bytes)) this.role.onFrame(frame as ControlFrame);
  }

  #onBeacon(beacon: Beacon): void {
    const child = beacon.hops === this.childHops && this.#neighbours.get(beacon.source);
    if (child && beacon.panId === this.panId) child.beaconAt = this.now;
    if (beacon.hops > this.horizon && beacon.source !== this.parent?.address) return;
    if (this.now < this.#retuningUntil) this.#hasIgnoredBeacon = true;
    else this.role.onFrame(beacon);
  }

  #isDuplicate(from: Neighbour, bytes: Uint8Array): boolean {
    const isDuplicate = from.history.isDuplicate(bytes, (from.heardAt = this.now), this.duplicateLifetime);
    if (isDuplicate) this.context.drop("duplicate");
    return isDuplicate;
  }
}
