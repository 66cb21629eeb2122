import type { Microseconds, Timer, TransmitStatus } from "@rum-mesh/hal";
import { BROADCAST, CSMA, decodeHeader, type FrameHeader, passesFilter, PHYS } from "@rum-mesh/ieee802154";
import type { Antenna, Transceiver } from "@rum-mesh/sim";
import type { RcpModelOptions } from "./api";
import { looksLikeGreenPower } from "./green-power";
import type { Traits } from "./variants";

const PHY = PHYS["oqpsk-2450"];
const ACK_CONTROL = { plain: 0x02, pending: 0x12 };
const DATA_REQUEST = 4;
/** An energy scan looks this often: every eight symbols. */
const SAMPLE_TIME = PHY.ccaTime;

export interface Transmission {
  readonly frame: Uint8Array;
  readonly channel: number;
  readonly backoffs: number;
  readonly retries: number;
  readonly usesCsma: boolean;
  readonly channelAfter: number;
  readonly done: (status: TransmitStatus, ack?: Uint8Array) => void;
}

/** Which frames the radio takes, and how it acknowledges them. */
export class Filter {
  panId = BROADCAST;
  shortAddress = 0xfffe;
  eui64 = 0n;
  /** A variable that nobody has set, in the firmware that has one. */
  alternateAddress: number | undefined;
  isPromiscuous = false;
  matchesSources = false;

  takes(header: FrameHeader): boolean {
    const { panId, eui64, alternateAddress } = this;
    return (
      header.kind === "beacon" ||
      passesFilter(header, this) ||
      (alternateAddress !== undefined &&
        passesFilter(header, { panId, eui64, shortAddress: alternateAddress }))
    );
  }
}

/** What lies under the firmware's commands: OpenThread's sub-MAC and a radio. It protects no job from the next command. */
export class Baseband implements Transceiver {
  filter = new Filter();
  /** Of the last frame received, in dBm. */
  lastRssi = 127;

  readonly #antenna: Antenna;
  readonly #timer: Timer;
  readonly #ackTimer: Timer;
  #next: (() => void) | undefined;
  #transmission: (Transmission & { attempts: number; isAwaitingAck: boolean }) | undefined;
  #acknowledging: { readonly frame: Uint8Array; readonly ack: Uint8Array } | undefined;
  #isScanning = false;

  constructor(
    private readonly options: RcpModelOptions,
    private readonly traits: Traits,
    private readonly onFrame: (frame: Uint8Array) => void,
  ) {
    const { antenna, clock } = options;
    this.#antenna = antenna;
    antenna.transceiver = this;
    this.#timer = clock.timer(() => this.#next?.());
    this.#ackTimer = clock.timer(() => this.#acknowledging && antenna.send(this.#acknowledging.ack));
  }

  get isAcknowledging(): boolean {
    return this.#acknowledging !== undefined;
  }

  get isScanning(): boolean {
    return this.#isScanning;
  }

  /** Listens on a channel, or with none sleeps. Whatever was under way is dropped, and never reported. */
  rest(channel?: number): void {
    const antenna = this.#antenna;
    this.#timer.stop();
    this.#ackTimer.stop();
    this.#transmission = this.#acknowledging = undefined;
    this.#isScanning = antenna.deaf = false;
    antenna.abort();
    antenna.channel = channel ?? antenna.channel;
    antenna.listening = channel !== undefined;
  }

  transmit(transmission: Transmission): void {
    if (this.#transmission || transmission.channel !== this.#antenna.channel) this.rest(transmission.channel);
    this.#antenna.listening = true;
    this.#transmission = { ...transmission, attempts: 0, isAwaitingAck: false };
    this.#backOff(0);
  }

  scan(channel: number, duration: Microseconds, done: (peak: number) => void): void {
    if (channel !== this.#antenna.channel) this.rest(channel);
    this.#antenna.listening = this.#isScanning = true;
    const sample = (left: Microseconds, peak: number): void => {
      if (left > 0)
        return this.#after(SAMPLE_TIME, () =>
          sample(left - SAMPLE_TIME, Math.max(peak, this.#antenna.energy)),
        );
      this.#isScanning = false;
      done(Math.round(peak));
    };
    sample(duration, -Infinity);
  }

  wants(header: FrameHeader | undefined): boolean {
    const awaited = this.#transmission;
    if (awaited?.isAwaitingAck) return header?.kind === "ack" && header.sequence === awaited.frame[2];
    return this.filter.isPromiscuous || (header !== undefined && this.filter.takes(header));
  }

  received(frame: Uint8Array, header: FrameHeader | undefined): void {
    const { isPromiscuous, matchesSources } = this.filter;
    this.lastRssi = this.#antenna.rssi;
    if (this.#transmission?.isAwaitingAck) return this.#finish("sent", frame);
    if (header?.kind === "ack" && !isPromiscuous) return;
    if (isPromiscuous || !header?.ackRequest || header.destination === BROADCAST) return this.#handUp(frame);
    const mayPoll = header.kind === "data" || frame.at(-1) === DATA_REQUEST;
    const control = mayPoll && !matchesSources ? ACK_CONTROL.pending : ACK_CONTROL.plain;
    this.#acknowledging = { frame, ack: Uint8Array.of(control, 0, header.sequence) };
    this.#antenna.deaf = true;
    this.#ackTimer.start(PHY.turnaround);
  }

  sent(): void {
    const [acknowledged, transmission] = [this.#acknowledging, this.#transmission];
    this.#antenna.deaf = false;
    this.#acknowledging = undefined;
    if (acknowledged) return this.#handUp(acknowledged.frame);
    if (!transmission) return;
    const header = decodeHeader(transmission.frame);
    if (header.kind === "malformed" || !header.ackRequest) return this.#finish("sent");
    transmission.isAwaitingAck = true;
    this.#after(this.traits.ackWait ?? PHY.ackWait, () => {
      transmission.isAwaitingAck = false;
      if (transmission.attempts++ < transmission.retries) this.#backOff(0);
      else this.#finish("no-ack");
    });
  }

  #handUp(frame: Uint8Array): void {
    if (!this.traits.dropsGreenPower || !looksLikeGreenPower(frame)) this.onFrame(frame);
  }

  #after(delay: Microseconds, next: () => void): void {
    this.#next = next;
    this.#timer.start(delay);
  }

  #backOff(count: number): void {
    const transmission = this.#transmission;
    if (!transmission) return;
    const exponent = transmission.usesCsma ? Math.min(CSMA.minExponent + count, CSMA.maxExponent) : 0;
    this.#after(this.options.random.below(1 << exponent) * PHY.backoffPeriod + PHY.ccaTime, () => {
      const heedsOthers = transmission.usesCsma && this.traits.sensesCarrier !== false;
      if (this.isAcknowledging || (heedsOthers && this.#antenna.busy))
        return count < transmission.backoffs ? this.#backOff(count + 1) : this.#finish("channel-busy");
      this.#antenna.deaf = true;
      this.#after(PHY.turnaround, () => this.#antenna.send(transmission.frame));
    });
  }

  /** It listens afterwards, whether or not it did before. */
  #finish(status: TransmitStatus, ack?: Uint8Array): void {
    const transmission = this.#transmission;
    this.#timer.stop();
    this.#transmission = undefined;
    if (transmission && transmission.channelAfter !== transmission.channel)
      this.rest(transmission.channelAfter);
    transmission?.done(status, ack);
  }
}
