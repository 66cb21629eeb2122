import {
  type Clock,
  type Microseconds,
  milliseconds,
  type PhyName,
  type Radio,
  type RadioSettings,
  type Receiver,
  type Timer,
  type TransmitStatus,
} from "@rum-mesh/hal";
import {
  airtime,
  checkChannel,
  CSMA,
  decodeHeader,
  hopTime,
  initialSettings,
  MAX_FRAME_LENGTH,
  passesFilter,
  type Phy,
  PHYS,
} from "@rum-mesh/ieee802154";
import { ackFor, wantsAck } from "./ack";
import { Air } from "./air";
import { GREETING_INTERVAL_MS } from "./guests";
import type { DataPacket } from "./packet";
import type { ZepAddress } from "./sockets";

/** In dBm. ZEP carries no signal strength. */
const POWER = { frame: -50, quiet: -100 };
/** What another process may take to answer, besides the air's own time. */
const PROCESS_DELAY = milliseconds(40);

/** Where a ZEP radio is, and whom it hears. Hearing is always mutual. */
export interface ZepRadioOptions {
  /** A clock that follows real time. */
  readonly clock: Clock;
  /** Decides the channels and the pace. Default `oqpsk-2450`. */
  readonly phy?: PhyName;
  /** Where others may attach. They then hear this radio, and each other. */
  readonly listen?: ZepAddress;
  /** The radios or bridges to attach to. They may start later, and restart. */
  readonly peers?: readonly ZepAddress[];
}

/** A radio whose air is UDP. */
export interface ZepRadio extends Radio {
  /** The port on which it listens, while it is open and if it does. */
  readonly port: number | undefined;
}

/**
 * Makes a radio that sends each frame as a ZEP packet, with ACKs and retries in software. Frames take
 * their airtime, and never collide.
 */
export function zepRadio(options: ZepRadioOptions): ZepRadio {
  return new UdpRadio(options);
}

type Request =
  | { readonly kind: "measure"; readonly done: (power: number) => void }
  | {
      readonly kind: "transmit";
      readonly frame: Uint8Array;
      readonly done: (status: TransmitStatus) => void;
      readonly channel: number;
      /** The sequence number of the ACK that ends it, if it asks for one. */
      readonly ack: number | undefined;
      tries: number;
      awaitingAck: boolean;
    };

class UdpRadio implements ZepRadio {
  readonly phy: PhyName;

  readonly #timing: Phy;
  readonly #air = new Air(
    (packet) => this.#hear(packet),
    () => ({ kind: "status", ...this.#settings, listening: this.#listening }),
  );
  readonly #step: Timer;
  readonly #heartbeat: Timer;
  #settings: Omit<RadioSettings, "txPower">;
  #receiver: Receiver | undefined;
  #listening = true;
  #request: Request | undefined;
  #busyUntil: Microseconds = -Infinity;

  constructor(private readonly options: ZepRadioOptions) {
    this.phy = options.phy ?? "oqpsk-2450";
    this.#timing = PHYS[this.phy];
    this.#settings = initialSettings(this.#timing);
    this.#step = options.clock.timer(() => this.#advance());
    this.#heartbeat = options.clock.timer(() => this.#greet());
  }

  get port(): number | undefined {
    return this.#air.port;
  }

  async open(receiver: Receiver): Promise<void> {
    if (this.#receiver) throw new Error("This radio is already open");
    await this.#air.open(this.options.listen, this.options.peers ?? []);
    this.#receiver = receiver;
    this.#settings = initialSettings(this.#timing);
    this.#listening = true;
    this.#greet();
  }

  async close(): Promise<void> {
    this.listen(false);
    this.#receiver = this.#request = undefined;
    this.#step.stop();
    this.#heartbeat.stop();
    // Sending takes a turn of the event loop, and the last status should still leave.
    await new Promise(setImmediate);
    await this.#air.close();
  }

  configure(settings: Partial<RadioSettings>): void {
    if (settings.channel !== undefined) checkChannel(this.#timing, settings.channel);
    const old = this.#settings;
    const { channel = old.channel, panId = old.panId, shortAddress = old.shortAddress } = settings;
    const { eui64 = old.eui64, promiscuous = old.promiscuous } = settings;
    if (channel !== old.channel) this.#busyUntil = -Infinity;
    this.#settings = { channel, panId, shortAddress, eui64, promiscuous };
    this.#air.announce();
  }

  listen(on: boolean): void {
    this.#listening = on;
    this.#air.announce();
  }

  transmit(frame: Uint8Array, done: (status: TransmitStatus) => void): void {
    if (frame.length > MAX_FRAME_LENGTH)
      throw new RangeError(`A frame holds at most ${MAX_FRAME_LENGTH} bytes`);
    const header = decodeHeader(frame);
    const ack = header.kind !== "malformed" && wantsAck(header) ? header.sequence : undefined;
    const { channel } = this.#settings;
    this.#begin(
      { kind: "transmit", frame, done, channel, ack, tries: 0, awaitingAck: false },
      airtime(this.#timing, frame.length),
    );
  }

  measureEnergy(done: (power: number) => void): void {
    this.#begin({ kind: "measure", done }, this.#timing.ccaTime);
  }

  inspect(): Record<string, string | number> {
    const { port = "none", neighbours, drops } = this.#air;
    return { chip: "ZEP over UDP", port, neighbours, ...drops };
  }

  #begin(request: Request, delay: Microseconds): void {
    if (!this.#receiver) throw new Error("The radio is not open");
    if (this.#request) throw new Error("The radio takes one request at a time");
    this.#request = request;
    this.#step.start(delay);
  }

  #advance(): void {
    const request = this.#request;
    if (request?.kind === "measure") {
      this.#request = undefined;
      request.done(this.options.clock.now() <= this.#busyUntil ? POWER.frame : POWER.quiet);
    } else if (request) {
      if (request.tries++ > CSMA.maxRetries) return this.#complete("no-ack");
      this.#air.send(request.channel, request.frame);
      if (request.ack === undefined) return this.#complete("sent");
      request.awaitingAck = true;
      this.#step.start(PROCESS_DELAY + 2 * hopTime(this.#timing, request.frame.length));
    }
  }

  #complete(status: TransmitStatus): void {
    const request = this.#request;
    this.#request = undefined;
    this.#step.stop();
    if (request?.kind === "transmit") request.done(status);
  }

  #hear({ channel, frame, lqi }: DataPacket): void {
    const header = decodeHeader(frame);
    const request = this.#request;
    if (header.kind === "ack" && request?.kind === "transmit" && request.awaitingAck) {
      if (header.sequence === request.ack && channel === request.channel) return this.#complete("sent");
    }
    if (!this.#receiver || channel !== this.#settings.channel) return;
    this.#busyUntil = this.options.clock.now() + airtime(this.#timing, frame.length);
    if (!this.#listening) return;
    if (!this.#settings.promiscuous) {
      if (header.kind === "malformed" || !passesFilter(header, this.#settings)) return;
      if (wantsAck(header)) this.#air.send(channel, ackFor(header));
    }
    this.#receiver(frame, POWER.frame, lqi);
  }

  #greet(): void {
    this.#air.greet();
    this.#heartbeat.start(milliseconds(GREETING_INTERVAL_MS));
  }
}
