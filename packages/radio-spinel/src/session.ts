import type { Clock, Microseconds, Timer, TransmitStatus } from "@rum-mesh/hal";
import type { RcpFault } from "./api";
import type { Line } from "./line";
import type { SpinelPacket } from "./packet";
import { CHANNEL, encodeSetting, LISTENING, type Setting, SETTINGS, type Wanted } from "./settings";
import {
  decodeEnergy,
  decodeReception,
  decodeTransmitted,
  encodeTransmit,
  NOISE_FLOOR,
  Property,
  type Reception,
  Status,
  statusOf,
} from "./spinel";
import { ANSWER_TIMEOUT, HEARTBEAT } from "./timing";

/** An RCP refuses to sleep or retune while it sends an ACK, so a setting is offered again. */
const MAX_REFUSALS = 16;
const ENERGY_SCAN = Uint8Array.of(2);
/** One millisecond, the least. */
const SCAN_PERIOD = Uint8Array.of(1, 0);

/** A request of the stack, on the channel that the radio had when it was made. */
export type Job =
  | {
      readonly kind: "transmit";
      readonly channel: number;
      readonly frame: Uint8Array;
      readonly done: (status: TransmitStatus) => void;
    }
  | {
      readonly kind: "measure";
      readonly channel: number;
      readonly done: (power: number) => void;
      wasRefused?: true;
    };
export type Transmit = Extract<Job, { kind: "transmit" }>;
export type Measure = Extract<Job, { kind: "measure" }>;

/** The radio, as its session sees it. */
export interface Client {
  readonly wanted: Wanted;
  /** The job that waits, if any. From now on it is under way. */
  takeJob(): Job | undefined;
  onTransmitted(job: Transmit, status: TransmitStatus | "aborted"): void;
  /** With no power, it must be measured again. */
  onMeasured(job: Measure, power: number | undefined): void;
  onReception(reception: Reception): void;
}

/** Who keeps the session. */
export interface Keeper {
  /** The RCP has all its settings. */
  onSetUp(): void;
  /** The session cannot go on. */
  onBroken(fault: RcpFault, detail: string): void;
}

/** An RCP from one reset to the next. It is given whatever settings differ from those wanted, and then the next job. */
export class Session {
  readonly #given = new Map<Setting, number | bigint>();
  readonly #heartbeat: Timer;
  /** Nothing is written meanwhile: a second frame would overwrite the first, and a setting would end it unanswered. */
  #job: Job | undefined;
  #jobSince: Microseconds = 0;
  /** The last that the RCP has confirmed. */
  #channel: number | undefined;
  /** Those that the RCP has yet to take for the first time. */
  readonly #missing: Set<Setting>;
  /** How often in a row it has refused each. */
  readonly #refusals = new Map<Setting, number>();
  #isCheckDue = false;
  #isOver = false;

  constructor(
    private readonly line: Line,
    private readonly clock: Clock,
    private readonly client: Client,
    private readonly keeper: Keeper,
  ) {
    this.#missing = new Set(SETTINGS.filter((setting) => this.#isDue(setting)));
    this.#heartbeat = clock.timer(() => this.#onHeartbeat()).start(HEARTBEAT);
  }

  end(): void {
    this.#isOver = true;
    this.#heartbeat.stop();
  }

  /** Gives every setting again. Unlike a reset, that loses no frame. */
  refresh(): void {
    this.#given.clear();
    this.advance();
  }

  /** Writes what there is to write, and room for. */
  advance(): void {
    if (this.#job || this.#isOver) return;
    const { line } = this;
    for (const setting of SETTINGS) {
      if (!line.hasRoom) return;
      if (this.#isDue(setting)) this.#give(setting);
    }
    if (this.#isCheckDue && line.hasRoom) this.#check();
    if (line.hasRoom && this.#missing.size === 0) this.#begin(this.client.takeJob());
  }

  onNotice({ property, value }: SpinelPacket): void {
    if (property === Property.frames) {
      const reception = decodeReception(value);
      // One that was on its way while the channel changed would be credited to the new channel.
      const { channel } = this.client.wanted;
      if (reception.kind === "reception" && reception.channel === channel && this.#channel === channel)
        this.client.onReception(reception);
    } else if (property === Property.energy && this.#job?.kind === "measure") {
      const { channel, power } = decodeEnergy(value);
      this.#onMeasured(this.#job, channel === this.#job.channel ? power : undefined);
    }
  }

  #isDue(setting: Setting): boolean {
    return !Object.is(setting.of(this.client.wanted), this.#given.get(setting));
  }

  #give(setting: Setting): void {
    const value = setting.of(this.client.wanted) ?? 0;
    this.#given.set(setting, value);
    this.line.set(setting.property, encodeSetting(setting, value), (answer) => {
      const status = statusOf(answer) ?? Status.ok;
      if (status === Status.ok || setting.isOptional) this.#onTaken(setting, value);
      else this.#onRefused(setting, status);
      this.advance();
    });
  }

  #onTaken(setting: Setting, value: number | bigint): void {
    if (setting === CHANNEL) this.#channel = Number(value);
    this.#refusals.delete(setting);
    if (this.#missing.delete(setting) && this.#missing.size === 0) this.keeper.onSetUp();
  }

  #onRefused(setting: Setting, status: number): void {
    const count = (this.#refusals.get(setting) ?? 0) + 1;
    this.#refusals.set(setting, count);
    this.#given.delete(setting);
    if (count === MAX_REFUSALS)
      this.keeper.onBroken("refusal", `the RCP refused ${setting.name} with status ${status}`);
  }

  #onHeartbeat(): void {
    this.#heartbeat.start(HEARTBEAT);
    // The result of a scan is no answer, so the line does not wait for it.
    if (this.#job?.kind === "measure" && this.clock.now() - this.#jobSince > ANSWER_TIMEOUT)
      return this.keeper.onBroken("silence", "the RCP did not finish an energy scan");
    this.#isCheckDue = true;
    this.advance();
  }

  /** The notice of a reset can be lost like any other packet. */
  #check(): void {
    this.#isCheckDue = false;
    this.line.get(Property.enabled, ({ property, value }) => {
      if (property === Property.enabled && value[0] === 0)
        this.keeper.onBroken("reset", "the RCP has forgotten its settings");
      else this.advance();
    });
  }

  #begin(job: Job | undefined): void {
    this.#job = job;
    this.#jobSince = this.clock.now();
    if (job?.kind === "transmit") this.#transmit(job);
    else if (job) this.#measure(job);
  }

  #transmit(job: Transmit): void {
    if (job.channel !== this.#given.get(CHANNEL)) this.#given.delete(CHANNEL);
    this.line.set(Property.frames, encodeTransmit(job.frame, job.channel), (answer) => {
      const outcome = decodeTransmitted(answer);
      if (outcome !== "refused") return this.#finish(() => this.client.onTransmitted(job, outcome));
      this.keeper.onBroken("refusal", `the RCP refused a frame with status ${statusOf(answer) ?? NaN}`);
    });
  }

  /** By a scan, since the property for the present signal strength gives that of the last frame on an ESP32. */
  #measure(job: Measure): void {
    const ignore = (): void => undefined;
    this.line.set(Property.scanChannels, Uint8Array.of(job.channel), ignore);
    this.line.set(Property.scanPeriod, SCAN_PERIOD, ignore);
    this.line.set(Property.scanState, ENERGY_SCAN, (answer) => {
      const status = statusOf(answer) ?? Status.ok;
      if (status === Status.ok || this.#job !== job) return;
      // A radio that cannot measure, even after a reset, finds all channels alike.
      if (status === Status.unimplemented || job.wasRefused) return this.#onMeasured(job, NOISE_FLOOR);
      job.wasRefused = true;
      this.keeper.onBroken("refusal", `the RCP refused an energy scan with status ${status}`);
    });
  }

  #onMeasured(job: Measure, power: number | undefined): void {
    this.#finish(() => this.client.onMeasured(job, power));
  }

  #finish(report: () => void): void {
    this.#job = undefined;
    // After any job the RCP listens, though it still says that it sleeps.
    if (this.#given.get(LISTENING) === 0) this.#given.delete(LISTENING);
    report();
    this.advance();
  }
}
