import type { Microseconds, Timer } from "@rum-mesh/hal";
import { airtime, BROADCAST, decodeHeader, type FrameHeader } from "@rum-mesh/ieee802154";
import { NOISE } from "./errors";
import type { Medium } from "./medium";
import { fromDecibels } from "./options";

/** A receiver cannot find a preamble that is more than 5 dB under the noise and interference. */
const SYNC_RATIO = fromDecibels(-5);
/** In place of a short address: a frame that anyone may want, or a radio that may want any frame. */
const ANYONE = -1;
/** Likewise: an ACK, which names nobody. */
const WHOEVER_WAITS = -2;

/** The radio behind an antenna. A frame's header is undefined if it has no valid one. */
export interface Transceiver {
  /** A frame has begun, and the antenna has locked on to it. Frames that are not wanted cost no more work. */
  wants(header: FrameHeader | undefined, frame: Uint8Array): boolean;
  /** A wanted frame has come through whole. */
  received(frame: Uint8Array, header: FrameHeader | undefined, rssi: number, lqi: number): void;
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
  // Every frame touches these fields of every neighbour, and waiting for memory is most of a run's cost.
  // So they come first, to share cache lines, and are small integers, which V8 keeps in the object itself.
  #channel = -1;
  /** Set while the radio turns from receiving to sending: it is on, but locks on to nothing. */
  deaf = false;
  #listening = false;
  /** The frame being sent. */
  #frame: Uint8Array | undefined;
  /** The sum of all signals on the channel. */
  #level = 0;
  /** Whose frame is being received. */
  #sender: Antenna | undefined;
  #wanted = false;
  #address = ANYONE;

  transceiver: Transceiver | undefined;
  // The rest of the reception.
  #signal = 0;
  #hazard = 0;
  #hazardAt: Microseconds = 0;

  /** Those in range. Each has this one on its own list, with the same gain. */
  #neighbours: Antenna[] = [];
  /** In dB. */
  #gains: number[] = [];
  /** What each of them gets at the present power: 0 if that is under the cutoff. */
  #signals: number[] = [];

  readonly #medium: Medium;
  readonly #end: Timer;
  #header: FrameHeader | undefined;
  #txPower: number;
  #listeningSince: Microseconds = 0;
  #timeOn: Microseconds = 0;
  #timeSending: Microseconds = 0;

  /** @internal */
  constructor(
    medium: Medium,
    /** The EUI-64 of its board. */
    readonly owner: bigint,
  ) {
    this.#medium = medium;
    this.#end = medium.clock.timer(() => this.#finish(true));
    this.#txPower = medium.options.txPower;
  }

  get channel(): number {
    return this.#channel;
  }

  /** Changing it cuts off a frame in either direction. */
  set channel(channel: number) {
    if (channel === this.#channel) return;
    this.abort();
    this.#channel = channel;
    this.#resync();
  }

  /** In dBm, at most the medium's. Changing it cuts off the frame being sent. */
  set txPower(dBm: number) {
    const power = Math.min(dBm, this.#medium.options.txPower);
    if (power === this.#txPower) return;
    this.abort();
    this.#txPower = power;
    this.#signals = this.#gains.map((gain) => this.#medium.levelOf(power + gain));
  }

  /** Whether it locks on to frames while it is not sending. Turning it off loses the frame being received. */
  set listening(on: boolean) {
    if (on === this.#listening) return;
    const now = this.#medium.clock.now();
    if (on) this.#listeningSince = now;
    else this.#timeOn += now - this.#listeningSince;
    this.#listening = on;
    this.#sender = undefined;
  }

  /** Spares the transceiver the question, for ACKs and for frames to other short addresses than this. */
  set onlyFor(shortAddress: number | undefined) {
    this.#address = shortAddress ?? ANYONE;
  }

  get time(): RadioTime {
    const on = this.#timeOn + (this.#listening ? this.#medium.clock.now() - this.#listeningSince : 0);
    return { on, sending: this.#timeSending };
  }

  /** Whether it is locked on to a frame. */
  get receiving(): boolean {
    return this.#sender !== undefined;
  }

  /** The power on the channel, noise included, in dBm. */
  get energy(): number {
    return this.#medium.dBmOf(this.#level + NOISE);
  }

  /** Clear-channel assessment in mode 3: a frame is being received, or the energy is high. */
  get busy(): boolean {
    return this.#sender !== undefined || this.#level >= this.#medium.busyLevel;
  }

  /** @internal */
  get neighbours(): readonly Antenna[] {
    return this.#neighbours;
  }

  /** @internal One direction of a path. */
  connect(other: Antenna, gain: number): void {
    this.#neighbours.push(other);
    this.#gains.push(gain);
    this.#signals.push(this.#medium.levelOf(this.#txPower + gain));
    if (this.#frame) other.#resync(this);
  }

  /** @internal One direction of a path. */
  disconnect(other: Antenna): boolean {
    const index = this.#neighbours.indexOf(other);
    if (index < 0) return false;
    for (const list of [this.#neighbours, this.#gains, this.#signals]) list.splice(index, 1);
    if (this.#frame) other.#resync();
    return true;
  }

  /** How the other antenna hears this one when nothing interferes, if it does at all. */
  linkTo(other: Antenna): { rssi: number; lqi: number } | undefined {
    const signal = this.#signalAt(other);
    const { errors } = this.#medium;
    return signal === 0
      ? undefined
      : { rssi: this.#rssi(signal), lqi: this.#lqi(errors.hazard(signal, 0), 1) };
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
    this.#sender = undefined;
    this.#end.start(duration);
    this.#timeSending += duration;
    if (!this.#listening) this.#timeOn += duration;
    medium.frames++;

    const addressee = addresseeOf(header);
    const neighbours = this.#neighbours;
    for (let i = 0; i < neighbours.length; i++) {
      const to = neighbours[i] as Antenna;
      const signal = this.#signals[i] ?? 0;
      if (to.#channel !== this.#channel || signal === 0) continue;
      if (to.#sender) {
        if (to.#wanted) to.#accrueHazard(now);
      } else if (to.#listening && !to.deaf && !to.#frame && signal >= SYNC_RATIO * (to.#level + NOISE)) {
        to.#sender = this;
        to.#wanted = false;
        if (addressee === ANYONE || to.#address === ANYONE || to.#address === addressee)
          to.#offer(frame, header, signal, now);
      }
      to.#level += signal;
    }
    medium.observer?.({ time: now, channel: this.#channel, frame, sender: this.owner });
  }

  /** Cuts off the frame being sent, which nobody then receives. */
  abort(): void {
    this.#end.stop();
    this.#finish(false);
  }

  #offer(frame: Uint8Array, header: FrameHeader | undefined, signal: number, now: Microseconds): void {
    this.#wanted = this.transceiver?.wants(header, frame) ?? false;
    this.#signal = signal;
    this.#hazard = 0;
    this.#hazardAt = now;
  }

  #finish(whole: boolean): void {
    const frame = this.#frame;
    if (!frame) return;
    const header = this.#header;
    this.#frame = this.#header = undefined;
    const medium = this.#medium;
    const now = medium.clock.now();
    // The air is settled everywhere before any radio is told, for it may then retune.
    let listeners: Antenna[] | undefined;
    const neighbours = this.#neighbours;
    for (let i = 0; i < neighbours.length; i++) {
      const to = neighbours[i] as Antenna;
      if (to.#channel !== this.#channel) continue;
      if (to.#sender && to.#wanted) to.#accrueHazard(now);
      to.#level -= this.#signals[i] ?? 0;
      if (to.#sender !== this) continue;
      to.#sender = undefined;
      if (!to.#wanted || !whole || !medium.survives(to.#hazard)) continue;
      if (listeners) listeners.push(to);
      else listeners = [to];
    }
    if (whole) this.transceiver?.sent();
    if (!listeners) return;
    const duration = airtime(medium.phy, frame.length);
    for (const to of listeners)
      to.transceiver?.received(frame, header, this.#rssi(to.#signal), this.#lqi(to.#hazard, duration));
  }

  /** Accounts for the stretch of the received frame since the interference last changed. */
  #accrueHazard(now: Microseconds): void {
    this.#hazard +=
      (now - this.#hazardAt) * this.#medium.errors.hazard(this.#signal, this.#level - this.#signal);
    this.#hazardAt = now;
  }

  /** Takes stock of the channel afresh, after it or the neighbours have changed. */
  #resync(newcomer?: Antenna): void {
    this.#sender = undefined;
    this.#level = 0;
    for (const other of newcomer ? new Set([...this.#neighbours, newcomer]) : this.#neighbours) {
      if (other.#frame && other.#channel === this.#channel) this.#level += other.#signalAt(this);
    }
  }

  #signalAt(other: Antenna): number {
    return this.#signals[this.#neighbours.indexOf(other)] ?? 0;
  }

  #rssi(signal: number): number {
    return Math.round(this.#medium.dBmOf(signal));
  }

  /** From the chance that a 20-byte frame would survive what gave this hazard in this time. */
  #lqi(hazard: number, duration: Microseconds): number {
    return Math.round(
      255 * this.#medium.survival((hazard * this.#medium.errors.referenceAirtime) / duration),
    );
  }
}

function addresseeOf(header: FrameHeader | undefined): number {
  if (header?.kind === "ack") return WHOEVER_WAITS;
  return typeof header?.destination === "number" && header.destination !== BROADCAST
    ? header.destination
    : ANYONE;
}
