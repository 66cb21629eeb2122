import type { Microseconds, Timer } from "@rum-mesh/hal";
import { airtime, decodeHeader, type FrameHeader } from "@rum-mesh/ieee802154";
import type { Medium } from "./medium";
import { fromDecibels } from "./options";

/** A receiver cannot find a preamble that is more than 5 dB under the noise and interference. */
const SYNC_RATIO = fromDecibels(-5);

/** The way from one antenna to another that can hear it. It is the same in both directions. */
export interface Path {
  readonly to: Antenna;
  readonly gain: number;
  readonly gainDb: number;
}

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
 * first frame that it can, and takes all others as interference. A frame visits only the antennas on its
 * sender's list of paths.
 */
export class Antenna {
  /** @internal */
  paths: Path[] = [];
  transceiver: Transceiver | undefined;
  /** Set while the radio turns from receiving to sending: it is on, but locks on to nothing. */
  deaf = false;

  readonly #medium: Medium;
  readonly #end: Timer;
  #channel = NaN;
  #listening = false;
  #listeningSince: Microseconds = 0;
  #timeOn: Microseconds = 0;
  #timeSending: Microseconds = 0;

  // The frame being sent.
  #frame: Uint8Array | undefined;
  #header: FrameHeader | undefined;
  #power = 0;
  #powerDbm = 0;

  // All that is on the channel, in milliwatts. The count lets the sum return to exactly zero.
  #energy = 0;
  #signals = 0;

  // The frame being received.
  #sender: Antenna | undefined;
  #wanted = false;
  #signal = 0;
  #hazard = 0;
  #hazardAt: Microseconds = 0;

  /** @internal */
  constructor(
    medium: Medium,
    readonly owner: bigint,
  ) {
    this.#medium = medium;
    this.#end = medium.clock.timer(() => this.#finish(true));
    this.txPower = medium.options.txPower;
  }

  get channel(): number {
    return this.#channel;
  }

  /** Changing it cuts off a frame in either direction. */
  set channel(channel: number) {
    if (channel === this.#channel) return;
    this.abort();
    this.#channel = channel;
    this.resync();
  }

  /** In dBm, at most the medium's. It must not change while a frame is being sent. */
  set txPower(dBm: number) {
    this.#powerDbm = Math.min(dBm, this.#medium.options.txPower);
    this.#power = fromDecibels(this.#powerDbm);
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
    return 10 * Math.log10(this.#energy + this.#medium.errors.noise);
  }

  /** Clear-channel assessment in mode 3: a frame is being received, or the energy is high. */
  get busy(): boolean {
    return this.#sender !== undefined || this.#energy >= this.#medium.busyLevel;
  }

  /** @internal */
  addPath(path: Path): void {
    this.paths.push(path);
    if (path.to.#frame) this.resync();
  }

  /** Whether this antenna's frames, at their present power, are heard at the other at all. */
  reaches(other: Antenna): boolean {
    return this.paths.some(({ to, gain }) => to === other && gain * this.#power >= this.#medium.cutoff);
  }

  /** How the other antenna hears this one when nothing interferes. */
  linkTo(other: Antenna): { rssi: number; lqi: number } | undefined {
    const path = this.paths.find(({ to }) => to === other);
    if (!path || !this.reaches(other)) return undefined;
    const { errors } = this.#medium;
    const survival = this.#medium.survival(
      errors.hazard(path.gain * this.#power, 0) * errors.referenceAirtime,
    );
    return { rssi: Math.round(this.#powerDbm + path.gainDb), lqi: Math.round(255 * survival) };
  }

  /** Starts sending, now. */
  send(frame: Uint8Array): void {
    const medium = this.#medium;
    const now = medium.clock.now();
    const header = decodeHeader(frame);
    this.#frame = frame;
    this.#header = header.kind === "malformed" ? undefined : header;
    this.#sender = undefined;
    const duration = airtime(medium.phy, frame.length);
    this.#end.start(duration);
    this.#timeSending += duration;
    if (!this.#listening) this.#timeOn += duration;
    medium.frames++;
    for (const { to, gain } of this.paths) {
      const signal = gain * this.#power;
      if (to.#channel === this.#channel && signal >= medium.cutoff)
        to.#signalBegins(this, frame, signal, now);
    }
    medium.observer?.({ time: now, channel: this.#channel, frame, sender: this.owner });
  }

  /** Cuts off the frame being sent, which nobody then receives. */
  abort(): void {
    this.#end.stop();
    this.#finish(false);
  }

  /** @internal Takes stock of the channel afresh, after it or the paths have changed. */
  resync(): void {
    this.#sender = undefined;
    this.#energy = this.#signals = 0;
    for (const { to, gain } of this.paths) {
      const signal = gain * to.#power;
      if (!to.#frame || to.#channel !== this.#channel || signal < this.#medium.cutoff) continue;
      this.#energy += signal;
      this.#signals++;
    }
  }

  #finish(whole: boolean): void {
    const frame = this.#frame;
    if (!frame) return;
    this.#frame = undefined;
    const medium = this.#medium;
    const now = medium.clock.now();
    // The air is settled everywhere before any radio is told, for it may then retune.
    let listeners: Path[] | undefined;
    for (const path of this.paths) {
      const { to } = path;
      const signal = path.gain * this.#power;
      if (to.#channel !== this.#channel || signal < medium.cutoff) continue;
      if (!to.#signalEnds(this, signal, now) || !whole || !medium.survives(to.#hazard)) continue;
      if (listeners) listeners.push(path);
      else listeners = [path];
    }
    const header = this.#header;
    const powerDbm = this.#powerDbm;
    if (whole) this.transceiver?.sent();
    if (!listeners) return;
    const toReference = medium.errors.referenceAirtime / airtime(medium.phy, frame.length);
    for (const { to, gainDb } of listeners) {
      const lqi = Math.round(255 * medium.survival(to.#hazard * toReference));
      to.transceiver?.received(frame, header, Math.round(powerDbm + gainDb), lqi);
    }
  }

  #signalBegins(sender: Antenna, frame: Uint8Array, signal: number, now: Microseconds): void {
    if (this.#sender) {
      this.#accrueHazard(now);
    } else if (
      this.#listening &&
      !this.deaf &&
      !this.#frame &&
      signal >= SYNC_RATIO * (this.#energy + this.#medium.errors.noise)
    ) {
      this.#sender = sender;
      this.#wanted = this.transceiver?.wants(sender.#header, frame) ?? false;
      this.#signal = signal;
      this.#hazard = 0;
      this.#hazardAt = now;
    }
    this.#energy += signal;
    this.#signals++;
  }

  /** @returns Whether this was the frame being received, and a wanted one. */
  #signalEnds(sender: Antenna, signal: number, now: Microseconds): boolean {
    if (this.#sender) this.#accrueHazard(now);
    this.#energy = --this.#signals === 0 ? 0 : this.#energy - signal;
    if (this.#sender !== sender) return false;
    this.#sender = undefined;
    return this.#wanted;
  }

  /** Accounts for the stretch of the received frame since the interference last changed. */
  #accrueHazard(now: Microseconds): void {
    if (!this.#wanted) return;
    const interference = this.#signals > 1 ? Math.max(0, this.#energy - this.#signal) : 0;
    this.#hazard += (now - this.#hazardAt) * this.#medium.errors.hazard(this.#signal, interference);
    this.#hazardAt = now;
  }
}
