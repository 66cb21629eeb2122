import type { Microseconds, Timer } from "@rum-mesh/hal";
import { airtime, BROADCAST, decodeHeader, type FrameHeader } from "@rum-mesh/ieee802154";
import { MAX_HAZARD, NOISE } from "./errors";
import type { Medium } from "./medium";
import { fromDecibels } from "./options";
import { Column, COLUMNS, type Receivers } from "./receivers";
import type { Path, Variation } from "./variation";

/** A receiver cannot find a preamble that is more than 5 dB under the noise and interference. */
const SYNC_RATIO = fromDecibels(-5);
/** In place of a short address: a frame that anyone may want, or a radio that may want any frame. */
const ANYONE = -1;
/** Likewise: an ACK, which names nobody. */
const WHOEVER_WAITS = -2;
/** In place of a sender's number: the antenna would lock on to a frame that began now. */
const READY = -1;
/** Likewise: it is off, sending, or about to. */
const UNABLE = -2;
/** In dBm: the energy on a channel that a trace lacks. It is as if jammed, so that no coordinator picks it. */
const UNKNOWN_CHANNEL_ENERGY = -10;

/** The radio behind an antenna. A frame's header is undefined if it has no valid one. */
export interface Transceiver {
  /** A frame has begun, and the antenna has locked on to it. Frames that are not wanted cost no more work. */
  wants(header: FrameHeader | undefined, frame: Uint8Array): boolean;
  /** A wanted frame has come through whole. */
  received(frame: Uint8Array, header: FrameHeader | undefined): void;
  /** The antenna's own frame has ended. */
  sent(): void;
}

/** How long a radio has been on, in all. */
export interface RadioTime {
  /** Listening or sending. */
  readonly on: Microseconds;
  readonly sending: Microseconds;
}

/**
 * One place on the medium: the physical layer, and nothing above it. It is half duplex, locks on to the
 * first frame that it can, and takes all others as interference. A frame visits only its sender's neighbours.
 */
export class Antenna {
  transceiver: Transceiver | undefined;
  // Of the frame being received, if the radio wants that.
  #wanted = 0;
  #hazard = 0;
  /** The low 32 bits of the time up to which that counts. */
  #hazardAt = 0;
  // Of the last frame that came through.
  #signal = 0;
  #duration: Microseconds = 0;
  #gotUpkeep = false;

  /** The numbers of those in range. Each has this one on its own list, with the same gain. */
  #neighbours: number[] = [];
  /** In dB. */
  #gains: number[] = [];
  /** What each of them gets at the present power: 0 if that is under the cutoff. */
  #signals: number[] = [];
  /** Where paths vary: the hazard that each adds to a microsecond, and until when that and the signals hold. */
  #losses: number[] | undefined;
  #steadyUntil: Microseconds = 0;

  readonly #medium: Medium;
  readonly #all: Receivers<Antenna>;
  readonly #end: Timer;
  readonly #number: number;
  /** The frame being sent. */
  #frame: Uint8Array | undefined;
  #header: FrameHeader | undefined;
  #isUpkeep = false;
  #deaf = false;
  #listening = false;
  #txPower: number;
  #listeningSince: Microseconds = 0;
  #timeOn: Microseconds = 0;
  #timeSending: Microseconds = 0;

  /** @internal */
  constructor(
    medium: Medium<Antenna>,
    /** The EUI-64 of its board. */
    readonly owner: bigint,
  ) {
    this.#medium = medium;
    this.#all = medium.receivers;
    this.#number = this.#all.add(this);
    this.#set(Column.channel, -1);
    this.#set(Column.lock, UNABLE);
    this.#set(Column.address, ANYONE);
    this.#end = medium.clock.timer(this.#onEnd, this);
    this.#txPower = medium.options.txPower;
  }

  get channel(): number {
    return this.#get(Column.channel);
  }

  /** Changing it cuts off a frame in either direction. */
  set channel(channel: number) {
    if (channel === this.channel) return;
    this.abort();
    this.#set(Column.channel, channel);
    this.#steadyUntil = 0;
    this.#resync();
  }

  /** In dBm, at most the medium's. Changing it cuts off the frame being sent. */
  set txPower(dBm: number) {
    const power = Math.min(dBm, this.#medium.options.txPower);
    if (power === this.#txPower) return;
    this.abort();
    this.#txPower = power;
    this.#signals = this.#gains.map((gain) => this.#medium.levelOf(power + gain));
    this.#pathsChanged();
  }

  /** Whether it locks on to frames while it is not sending. Turning it off loses the frame being received. */
  set listening(on: boolean) {
    if (on === this.#listening) return;
    const now = this.#medium.clock.now();
    if (on) this.#listeningSince = now;
    else this.#timeOn += now - this.#listeningSince;
    this.#listening = on;
    this.#unlock();
  }

  /** Set while the radio turns from receiving to sending: it is on, but locks on to nothing. */
  set deaf(deaf: boolean) {
    if (deaf === this.#deaf) return;
    this.#deaf = deaf;
    this.#unlock();
  }

  /** Spares the transceiver the question, for ACKs and for frames to other short addresses than this. */
  set onlyFor(shortAddress: number | undefined) {
    this.#set(Column.address, shortAddress ?? ANYONE);
  }

  get time(): RadioTime {
    const on = this.#timeOn + (this.#listening ? this.#medium.clock.now() - this.#listeningSince : 0);
    return { on, sending: this.#timeSending };
  }

  /** Whether it is locked on to a frame. */
  get receiving(): boolean {
    return this.#get(Column.lock) >= 0;
  }

  /** In dBm, of the frame that the transceiver is being given. */
  get rssi(): number {
    return this.#rssi(this.#signal);
  }

  /** The link quality of that frame. */
  get lqi(): number {
    return this.#lqi(this.#hazard, this.#duration);
  }

  /** The power on the channel, noise included, in dBm. */
  get energy(): number {
    if (this.#medium.variation?.covers(this.channel) === false) return UNKNOWN_CHANNEL_ENERGY;
    return this.#medium.dBmOf(this.#level + NOISE);
  }

  /** Clear-channel assessment in mode 3: a frame is being received, or the energy is high. */
  get busy(): boolean {
    return this.receiving || this.#level >= this.#medium.busyLevel;
  }

  /** @internal In the order of their making, from 0. */
  get number(): number {
    return this.#number;
  }

  /** @internal */
  get neighbours(): readonly Antenna[] {
    return this.#neighbours.map((number) => this.#all.owners[number] as Antenna);
  }

  /** @internal One direction of a path. */
  connect(other: Antenna, gain: number): void {
    this.#neighbours.push(other.#number);
    this.#gains.push(gain);
    this.#signals.push(this.#medium.levelOf(this.#txPower + gain));
    this.#pathsChanged();
    if (this.#frame) other.#resync(this);
  }

  /** @internal One direction of a path. */
  disconnect(other: Antenna): boolean {
    const index = this.#neighbours.indexOf(other.#number);
    if (index < 0) return false;
    for (const list of [this.#neighbours, this.#gains, this.#signals]) list.splice(index, 1);
    this.#pathsChanged();
    if (this.#frame) other.#resync();
    return true;
  }

  /** How the other antenna hears this one when nothing interferes, if it does at all. */
  linkTo(other: Antenna): { rssi: number; lqi: number } | undefined {
    const link = this.#quietLink(other, this.channel);
    return link && { rssi: this.#rssi(link.signal), lqi: this.#lqi(link.hazard, 1) };
  }

  /** @internal The share of frames of this length that the other antenna would get now, if nothing interfered. */
  shareTo(other: Antenna, channel: number, length: number): number {
    const link = this.#quietLink(other, channel);
    return link ? this.#medium.survival(link.hazard * airtime(this.#medium.phy, length)) : 0;
  }

  /** Starts sending, now. A caller that has the frame's header saves the decoding. */
  send(frame: Uint8Array, known?: FrameHeader): void {
    const medium = this.#medium;
    const now = medium.clock.now();
    const decoded = known ?? decodeHeader(frame);
    const header = decoded.kind === "malformed" ? undefined : decoded;
    const duration = airtime(medium.phy, frame.length);
    this.#frame = frame;
    this.#header = header;
    this.#unlock();
    this.#end.start(duration);
    this.#timeSending += duration;
    if (!this.#listening) this.#timeOn += duration;
    medium.frames++;
    this.#isUpkeep = medium.upkeep.isUpkeep(frame, this.#gotUpkeep);
    if (this.#isUpkeep) medium.upkeepFrames++;
    // Only between frames, so that each takes from its neighbours' levels what it added.
    if (medium.variation !== undefined && now >= this.#steadyUntil) this.#follow(medium.variation, now);

    const addressee = addresseeOf(header);
    const { rows, levels, owners } = this.#all;
    const neighbours = this.#neighbours;
    const signals = this.#signals;
    const { channel } = this;
    const tick = now | 0;
    for (let i = 0; i < neighbours.length; i++) {
      const to = neighbours[i] as number;
      const signal = signals[i] as number;
      const row = to * COLUMNS;
      if (rows[row + Column.channel] !== channel || signal === 0) continue;
      if (rows[row + Column.isWanted] === 1) (owners[to] as Antenna).#accrueHazard(tick);
      else if (rows[row + Column.lock] === READY && signal >= SYNC_RATIO * ((levels[to] as number) + NOISE)) {
        rows[row + Column.lock] = this.#number;
        const address = rows[row + Column.address];
        if (address === addressee || address === ANYONE || addressee === ANYONE)
          (owners[to] as Antenna).#offer(frame, header, signal, tick, this.#lossAt(i, duration));
      }
      levels[to] = (levels[to] as number) + signal;
    }
    medium.observer?.({ time: now, channel, frame, sender: this.owner });
  }

  /** Cuts off the frame being sent, which nobody then receives. */
  abort(): void {
    this.#end.stop();
    this.#finish(false);
  }

  get #level(): number {
    return this.#all.levels[this.#number] as number;
  }

  #get(column: number): number {
    return this.#all.rows[this.#number * COLUMNS + column] as number;
  }

  #set(column: number, value: number): void {
    this.#all.rows[this.#number * COLUMNS + column] = value;
  }

  #offer(
    frame: Uint8Array,
    header: FrameHeader | undefined,
    signal: number,
    tick: number,
    hazard: number,
  ): void {
    if (!this.transceiver?.wants(header, frame)) return;
    this.#set(Column.isWanted, 1);
    this.#wanted = signal;
    this.#hazard = hazard;
    this.#hazardAt = tick;
  }

  #lossAt(index: number, duration: Microseconds): number {
    return this.#losses ? Math.min((this.#losses[index] ?? 0) * duration, MAX_HAZARD) | 0 : 0;
  }

  #pathsChanged(): void {
    this.#steadyUntil = 0;
    this.#medium.revision++;
  }

  /** Brings the signals and losses up to date. */
  #follow(variation: Variation, now: Microseconds): void {
    const losses = (this.#losses ??= []);
    for (let i = 0; i < this.#neighbours.length; i++) {
      const { gain, loss } = this.#path(i, this.channel, now);
      this.#signals[i] = this.#medium.levelOf(this.#txPower + gain);
      losses[i] = loss;
    }
    this.#steadyUntil = variation.steadyUntil(this.channel, now);
  }

  #path(index: number, channel: number, now: Microseconds): Path {
    const gain = this.#gains[index] as number;
    const to = this.#neighbours[index] as number;
    const path = this.#medium.variation?.path(this.#number, to, gain, channel, now) ?? { gain, loss: 0 };
    // A loss was measured at 0 dBm. In a fading channel errors grow as the power falls, and we credit no higher one.
    return path.loss > 0 && this.#txPower < 0
      ? { gain: path.gain, loss: path.loss * fromDecibels(-this.#txPower) }
      : path;
  }

  /** The other's signal from this one as it is now, and the hazard of each microsecond, if there is any signal. */
  #quietLink(other: Antenna, channel: number): { signal: number; hazard: number } | undefined {
    const medium = this.#medium;
    const index = this.#neighbours.indexOf(other.#number);
    if (index < 0) return undefined;
    const { gain, loss } = this.#path(index, channel, medium.clock.now());
    const signal = medium.levelOf(this.#txPower + gain);
    return signal === 0 ? undefined : { signal, hazard: medium.errors.hazard(signal, 0) + loss };
  }

  #onEnd(): void {
    this.#finish(true);
  }

  #finish(whole: boolean): void {
    const frame = this.#frame;
    if (frame === undefined) return;
    const header = this.#header;
    this.#frame = this.#header = undefined;
    this.#unlock();
    const medium = this.#medium;
    const tick = medium.clock.now() | 0;
    const neighbours = this.#neighbours;
    const signals = this.#signals;
    const { rows, levels, owners } = this.#all;
    const { channel } = this;
    // The air is settled everywhere before any radio is told, for it may then retune.
    let listeners: Antenna[] | undefined;
    for (let i = 0; i < neighbours.length; i++) {
      const number = neighbours[i] as number;
      const row = number * COLUMNS;
      if (rows[row + Column.channel] !== channel) continue;
      const to = rows[row + Column.isWanted] === 1 ? owners[number] : undefined;
      if (to) to.#accrueHazard(tick);
      levels[number] = (levels[number] as number) - (signals[i] as number);
      if (rows[row + Column.lock] !== this.#number) continue;
      rows[row + Column.lock] = READY;
      if (!to) continue;
      rows[row + Column.isWanted] = 0;
      to.#signal = to.#wanted;
      if (!whole || !medium.survives(to.#hazard)) continue;
      if (listeners === undefined) listeners = [to];
      else listeners.push(to);
    }
    const isUpkeep = this.#isUpkeep;
    if (whole) this.transceiver?.sent();
    if (listeners === undefined) return;
    for (const to of listeners) {
      to.#duration = airtime(medium.phy, frame.length);
      to.#gotUpkeep = isUpkeep;
      to.transceiver?.received(frame, header);
    }
  }

  /** Accounts for the stretch of the received frame since the interference last changed. */
  #accrueHazard(tick: number): void {
    const rate = this.#medium.errors.hazard(this.#wanted, this.#level - this.#wanted);
    this.#hazard = Math.min(this.#hazard + ((tick - this.#hazardAt) | 0) * rate, MAX_HAZARD) | 0;
    this.#hazardAt = tick;
  }

  #unlock(): void {
    this.#set(Column.isWanted, 0);
    this.#set(Column.lock, this.#listening && !this.#deaf && this.#frame === undefined ? READY : UNABLE);
  }

  /** Takes stock of the channel afresh, after it or the neighbours have changed. */
  #resync(newcomer?: Antenna): void {
    this.#unlock();
    let level = 0;
    for (const other of newcomer ? new Set([...this.neighbours, newcomer]) : this.neighbours) {
      if (other.#frame && other.channel === this.channel) level += other.#signalAt(this);
    }
    this.#all.levels[this.#number] = level;
  }

  #signalAt(other: Antenna): number {
    return this.#signals[this.#neighbours.indexOf(other.#number)] ?? 0;
  }

  #rssi(signal: number): number {
    return Math.round(this.#medium.dBmOf(signal));
  }

  /** From the chance that a 20-byte frame would survive what gave this hazard in this time. */
  #lqi(hazard: number, duration: Microseconds): number {
    return (
      this.#medium.options.lqi ??
      Math.round(255 * this.#medium.survival((hazard * this.#medium.errors.referenceAirtime) / duration))
    );
  }
}

function addresseeOf(header: FrameHeader | undefined): number {
  if (header?.kind === "ack") return WHOEVER_WAITS;
  return typeof header?.destination === "number" && header.destination !== BROADCAST
    ? header.destination
    : ANYONE;
}
