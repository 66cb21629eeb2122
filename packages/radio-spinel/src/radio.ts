import type { Microseconds, RadioSettings, Receiver, TransmitStatus } from "@rum-mesh/hal";
import {
  checkChannel,
  decodeHeader,
  formatEui64,
  initialSettings,
  MAX_FRAME_LENGTH,
  passesFilter,
  PHYS,
} from "@rum-mesh/ieee802154";
import type { RcpFault, RcpIdentity, SpinelRadio, SpinelRadioOptions } from "./api";
import { Connection, type Owner } from "./connection";
import type { Job, Measure, Transmit } from "./session";
import type { Wanted } from "./settings";
import type { Reception } from "./spinel";
import { Deadline, LONGEST_HOLD, LONGEST_TRANSMIT } from "./timing";

const PHY = PHYS["oqpsk-2450"];
const DEFAULTS: Wanted = { ...initialSettings(PHY), txPower: undefined, listening: true };
/** In dBm: what 802.15.4 requires every radio to receive, and what none of these does. */
const SIGNAL = { good: -85, lost: -105 };

/**
 * A radio on an OpenThread RCP at 2.4 GHz. Once it is open it sets the RCP up again after every fault, for as long as
 * that takes.
 *
 * A frame is never kept for later, because its receiver knows a copy only for a second or two. One that the RCP cannot
 * take ends as `channel-busy`, for which the MAC blames no neighbour and keeps its messages. One that the RCP took and
 * did not account for ends as `no-ack`, after which the MAC announces any late copy.
 */
export function spinelRadio(options: SpinelRadioOptions): SpinelRadio {
  return new Driver(options);
}

class Driver implements SpinelRadio, Owner {
  readonly phy = PHY.name;
  readonly faults = { garbage: 0, silence: 0, reset: 0, disconnect: 0, refusal: 0 };
  identity: RcpIdentity | undefined;
  wanted = DEFAULTS;

  readonly #connection: Connection;
  readonly #deadline: Deadline;
  #receiver: Receiver | undefined;
  #opening: { resolve(): void; reject(error: Error): void } | undefined;
  #job: Job | undefined;
  /** The RCP has been given the job. */
  #isTaken = false;
  #outageSince: Microseconds | undefined;
  #lastError: string | undefined;

  constructor(private readonly options: SpinelRadioOptions) {
    this.#connection = new Connection(options, this);
    this.#deadline = new Deadline(options.clock, () => {
      if (this.#job?.kind === "transmit")
        this.#complete(this.#job, this.#isTaken ? "aborted" : "channel-busy");
    });
  }

  get isReady(): boolean {
    return this.#connection.state === "ready";
  }

  get #lag(): Microseconds {
    return this.#connection.lag.peak;
  }

  open(receiver: Receiver): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#receiver) throw new Error("This radio is already open");
      this.#receiver = receiver;
      this.#opening = { resolve, reject };
      this.wanted = DEFAULTS;
      this.#connection.open();
    });
  }

  close(): void {
    this.#opening?.reject(new Error("The radio was closed while it was opening"));
    this.#receiver = this.#opening = this.#job = this.#outageSince = this.#lastError = undefined;
    this.#deadline.stop();
    this.#connection.close();
  }

  configure(settings: Partial<RadioSettings>): void {
    // The RCP itself takes any number.
    if (settings.channel !== undefined) checkChannel(PHY, settings.channel);
    const given = Object.entries<unknown>(settings).filter(([, value]) => value !== undefined);
    this.#want(Object.fromEntries(given));
  }

  listen(listening: boolean): void {
    if (listening !== this.wanted.listening) this.#want({ listening });
  }

  transmit(frame: Uint8Array, done: (status: TransmitStatus) => void): void {
    if (frame.length > MAX_FRAME_LENGTH)
      throw new RangeError(`A frame holds at most ${MAX_FRAME_LENGTH} bytes`);
    this.#begin({ kind: "transmit", channel: this.wanted.channel, frame, done });
  }

  measureEnergy(done: (power: number) => void): void {
    this.#begin({ kind: "measure", channel: this.wanted.channel, done });
  }

  inspect(): Record<string, string | number> {
    const { identity, wanted, faults } = this;
    return {
      chip: "OpenThread RCP",
      ...(identity && { ...identity, eui64: formatEui64(identity.eui64) }),
      state: this.#connection.state,
      channel: wanted.channel,
      txPower: wanted.txPower === undefined ? "the firmware's" : `${wanted.txPower} dBm`,
      lag: `${(this.#lag / 1000).toFixed(1)} ms`,
      ...faults,
      ...(this.#lastError !== undefined && { error: this.#lastError }),
    };
  }

  takeJob(): Job | undefined {
    if (!this.#job || this.#isTaken) return undefined;
    this.#isTaken = true;
    if (this.#job.kind === "transmit") this.#deadline.start(LONGEST_TRANSMIT + this.#lag);
    return this.#job;
  }

  onTransmitted(job: Transmit, status: TransmitStatus | "aborted"): void {
    this.#connection.onWorking();
    if (job === this.#job) this.#complete(job, status);
  }

  onMeasured(job: Measure, power: number | undefined): void {
    this.#isTaken = false;
    if (power === undefined) return;
    this.#job = undefined;
    job.done(power);
  }

  onReception({ frame, rssi }: Reception): void {
    // The RCP lets in the beacons of every PAN.
    if (!this.wanted.promiscuous) {
      const header = decodeHeader(frame);
      if (header.kind === "malformed" || !passesFilter(header, this.wanted)) return;
    }
    if (!this.#opening) this.#receiver?.(frame, rssi, linkQuality(rssi));
  }

  onReady(identity: RcpIdentity): void {
    const outage = this.#outageSince === undefined ? undefined : this.options.clock.now() - this.#outageSince;
    this.identity = identity;
    this.#opening?.resolve();
    this.#opening = this.#outageSince = this.#lastError = undefined;
    this.options.onEvent?.({ kind: "ready", identity, outage });
  }

  onFailed(error: Error): void {
    if (this.#opening && !this.options.waitForRcp) {
      this.#opening.reject(error);
      return this.close();
    }
    if (error.message === this.#lastError) return;
    this.#lastError = error.message;
    this.options.onEvent?.({ kind: "retrying", error });
  }

  onOutage(): void {
    this.#outageSince = this.options.clock.now();
    if (this.#job?.kind === "transmit" && this.#isTaken) this.#complete(this.#job, "aborted");
    else this.#isTaken = false;
  }

  onFault(fault: RcpFault, detail: string): void {
    this.faults[fault]++;
    this.options.onEvent?.({ kind: "fault", fault, detail });
  }

  #want(changes: Partial<Wanted>): void {
    this.wanted = { ...this.wanted, ...changes };
    this.#connection.advance();
  }

  #begin(job: Job): void {
    if (!this.#receiver) throw new Error("The radio is not open");
    if (this.#job) throw new Error("The radio takes one request at a time");
    this.#job = job;
    this.#isTaken = false;
    if (job.kind === "transmit") this.#deadline.start(LONGEST_HOLD + (this.isReady ? this.#lag : 0));
    this.#connection.advance();
  }

  #complete({ frame, done }: Transmit, status: TransmitStatus | "aborted"): void {
    this.#job = undefined;
    this.#deadline.stop();
    if (status !== "aborted") return done(status);
    const header = decodeHeader(frame);
    done(header.kind !== "malformed" && header.ackRequest ? "no-ack" : "channel-busy");
  }
}

/**
 * Each vendor has its own scale for LQI, and OpenThread's simulation says 0. The MAC reads it as the share of short
 * frames that get through, which is whole for a good signal and falls ever faster below.
 */
function linkQuality(rssi: number): number {
  const shortfall = Math.min(Math.max((SIGNAL.good - rssi) / (SIGNAL.good - SIGNAL.lost), 0), 1);
  return Math.round(0xff * (1 - shortfall ** 3));
}
