import type { PhyName, Radio, RadioSettings, Random, Receiver, Timer, TransmitStatus } from "@rum-mesh/hal";
import {
  BROADCAST,
  checkChannel,
  CSMA,
  decodeHeader,
  type FrameHeader,
  initialSettings,
  MAX_FRAME_LENGTH,
  passesFilter,
  type Phy,
} from "@rum-mesh/ieee802154";
import type { Antenna, Transceiver } from "./antenna";
import type { Medium } from "./medium";

/** From the highest transmit power to the lowest, as on the AT86RF231. */
const POWER_RANGE_DB = 20;
const ACK_REQUEST_BIT = 0x20;
const SEQUENCE_OFFSET = 2;
const NO_FRAME: Uint8Array = new Uint8Array(0);

/** By sequence number. Half of all frames are one of these. */
const ACKS = Array.from({ length: 256 }, (_, sequence) => {
  const frame = Uint8Array.of(0x02, 0x00, sequence);
  return { frame, header: decodeHeader(frame) as FrameHeader };
});

type State = "idle" | "backoff" | "turnaround" | "sending" | "awaiting-ack" | "measuring";

/**
 * An ideal transceiver on the medium: the standard's CSMA-CA, ACKs and retries with the standard's timing,
 * and no time lost between states. Like ns-3's, and unlike an AT86RF2xx, it still receives during a backoff.
 */
export class SimulatedRadio implements Radio, Transceiver {
  readonly phy: PhyName;
  // The settings. Every frame that comes by is checked against them, so they are in no object of their own.
  panId = BROADCAST;
  shortAddress = BROADCAST;
  promiscuous = false;
  eui64 = 0n;
  channel = 0;
  txPower = Infinity;

  readonly #timing: Phy;
  readonly #step: Timer;
  readonly #ackTurnaround: Timer;
  #retuned = false;
  #receiver: Receiver | undefined;
  #listening = true;

  #state: State = "idle";
  #frame = NO_FRAME;
  #backoffs = 0;
  #retries = 0;
  #onSent: ((status: TransmitStatus) => void) | undefined;
  #onMeasured: ((power: number) => void) | undefined;

  // The frame being acknowledged. It is handed up when its ACK has gone.
  #acknowledging: Uint8Array | undefined;
  #rssi = 0;
  #lqi = 0;

  constructor(
    private readonly medium: Medium,
    private readonly antenna: Antenna,
    private readonly random: Random,
  ) {
    this.phy = medium.phy.name;
    this.#timing = medium.phy;
    Object.assign(this, this.#defaults());
    this.#step = medium.clock.timer(this.#advance, this);
    this.#ackTurnaround = medium.clock.timer(this.#acknowledge, this);
  }

  open(receiver: Receiver): void {
    if (this.#receiver) throw new Error("This radio is already open: a board carries one node at a time");
    this.#receiver = receiver;
    this.#listening = true;
    this.antenna.transceiver = this;
    this.configure(this.#defaults());
  }

  close(): void {
    this.#receiver = this.#acknowledging = undefined;
    this.#state = "idle";
    this.#step.stop();
    this.#ackTurnaround.stop();
    this.antenna.abort();
    this.antenna.deaf = false;
    this.#rest();
  }

  configure(settings: Partial<RadioSettings>): void {
    if (settings.channel !== undefined) checkChannel(this.#timing, settings.channel);
    this.channel = settings.channel ?? this.channel;
    this.panId = settings.panId ?? this.panId;
    this.shortAddress = settings.shortAddress ?? this.shortAddress;
    this.eui64 = settings.eui64 ?? this.eui64;
    this.txPower = settings.txPower ?? this.txPower;
    this.promiscuous = settings.promiscuous ?? this.promiscuous;
    this.#retuned = true;
    this.#filter();
    this.#rest();
  }

  listen(on: boolean): void {
    this.#listening = on;
    this.#rest();
  }

  transmit(frame: Uint8Array, done: (status: TransmitStatus) => void): void {
    if (frame.length > MAX_FRAME_LENGTH)
      throw new RangeError(`A frame holds at most ${MAX_FRAME_LENGTH} bytes`);
    this.#begin();
    this.#frame = frame;
    this.#onSent = done;
    this.#retries = 0;
    this.#backOff(0);
  }

  measureEnergy(done: (power: number) => void): void {
    this.#begin();
    this.#onMeasured = done;
    this.#enter("measuring", this.#timing.ccaTime);
  }

  inspect(): Record<string, string | number> {
    const { channel, txPower } = this;
    const { on, sending } = this.antenna.time;
    return {
      chip: "simulated",
      phy: this.phy,
      state: this.#state,
      channel,
      txPower: `${this.#power(txPower)} dBm`,
      energy: `${Math.round(this.antenna.energy)} dBm`,
      timeOn: `${(on / 1e6).toFixed(3)} s`,
      timeSending: `${(sending / 1e6).toFixed(3)} s`,
    };
  }

  wants(header: FrameHeader | undefined): boolean {
    if (this.#state === "awaiting-ack")
      return header?.kind === "ack" && header.sequence === this.#frame[SEQUENCE_OFFSET];
    return this.promiscuous || (header !== undefined && passesFilter(header, this));
  }

  received(frame: Uint8Array, header: FrameHeader | undefined): void {
    if (this.#state === "awaiting-ack") return this.#complete("sent");
    // It began in time, but the wait for it ran out before its end.
    if (header?.kind === "ack" && !this.promiscuous) return;
    const { rssi, lqi } = this.antenna;
    if (!header?.ackRequest || header.destination === BROADCAST || this.promiscuous) {
      return this.#receiver?.(frame, rssi, lqi);
    }
    this.#acknowledging = frame;
    this.#rssi = rssi;
    this.#lqi = lqi;
    this.antenna.deaf = true;
    this.#ackTurnaround.start(this.#timing.turnaround);
  }

  sent(): void {
    const acknowledged = this.#acknowledging;
    this.antenna.deaf = false;
    if (acknowledged !== undefined) {
      this.#acknowledging = undefined;
      this.#rest();
      this.#receiver?.(acknowledged, this.#rssi, this.#lqi);
    } else if ((this.#frame[0] ?? 0) & ACK_REQUEST_BIT) {
      this.#enter("awaiting-ack", this.#timing.ackWait);
    } else {
      this.#complete("sent");
    }
  }

  #begin(): void {
    if (this.#receiver === undefined) throw new Error("The radio is not open");
    if (this.#state !== "idle") throw new Error("The radio takes one request at a time");
    this.antenna.listening = true;
  }

  #acknowledge(): void {
    const ack = ACKS[this.#acknowledging?.[SEQUENCE_OFFSET] ?? 0];
    if (ack !== undefined) this.antenna.send(ack.frame, ack.header);
  }

  #advance(): void {
    switch (this.#state) {
      case "backoff":
        if (this.antenna.busy || this.#acknowledging !== undefined) {
          return this.#backoffs < CSMA.maxBackoffs
            ? this.#backOff(this.#backoffs + 1)
            : this.#complete("channel-busy");
        }
        this.antenna.deaf = true;
        return this.#enter("turnaround", this.#timing.turnaround);
      case "turnaround":
        this.#state = "sending";
        return this.antenna.send(this.#frame);
      case "awaiting-ack":
        return this.#retries++ < CSMA.maxRetries ? this.#backOff(0) : this.#complete("no-ack");
      case "measuring": {
        const power = Math.round(this.antenna.energy);
        this.#state = "idle";
        this.#rest();
        return this.#onMeasured?.(power);
      }
      default:
    }
  }

  /** Waits a random number of periods and then the time of a clear-channel assessment. */
  #backOff(backoffs: number): void {
    this.#backoffs = backoffs;
    const periods = this.random.below(1 << Math.min(CSMA.minExponent + backoffs, CSMA.maxExponent));
    this.#enter("backoff", periods * this.#timing.backoffPeriod + this.#timing.ccaTime);
  }

  #enter(state: State, duration: number): void {
    this.#state = state;
    this.#filter();
    this.#step.start(duration);
  }

  #complete(status: TransmitStatus): void {
    this.#step.stop();
    this.#state = "idle";
    // Ten thousand last frames would each be copied by the garbage collector.
    this.#frame = NO_FRAME;
    this.#filter();
    this.#rest();
    this.#onSent?.(status);
  }

  #filter(): void {
    const { promiscuous, shortAddress } = this;
    this.antenna.onlyFor = promiscuous || this.#state === "awaiting-ack" ? undefined : shortAddress;
  }

  /** Applies what was asked for meanwhile, once nothing is under way. */
  #rest(): void {
    if (this.#state !== "idle" || this.#acknowledging !== undefined) return;
    this.antenna.listening = this.#listening && this.#receiver !== undefined;
    if (!this.#retuned) return;
    this.#retuned = false;
    this.antenna.channel = this.channel;
    this.antenna.txPower = this.#power(this.txPower);
  }

  #power(wanted: number): number {
    const highest = this.medium.options.txPower;
    return Math.min(Math.max(wanted, highest - POWER_RANGE_DB), highest);
  }

  #defaults(): RadioSettings {
    return { ...initialSettings(this.#timing), txPower: Infinity };
  }
}
