import type { Microseconds, RadioSettings, Receiver, TransmitStatus } from "@rum-mesh/hal";
import { airtime, CSMA, decodeHeader, hasValidFcs, passesFilter, type Phy } from "@rum-mesh/ieee802154";
import type { DriverOptions } from "./api";
import { measureSupply, supplyExceeds } from "./battery";
import { Bus, FCS_LENGTH } from "./bus";
import { CALIBRATION_INTERVAL, tuneFilter } from "./calibration";
import type { Chip } from "./chip";
import { proveFrameBuffer } from "./garbling";
import { identify, type Part } from "./identify";
import { Command, Field, Interrupt, Outcome, Register, State, stateName } from "./registers";
import { dumpRegisters, seedBackoffs, setAddresses, setUp, tune } from "./setup";
import { States } from "./states";
import { pause, type Steps, until } from "./task";
import type { Wiring } from "./wiring";

/** After the eight symbols of a measurement (6.5.2). */
const ENERGY_PROCESSING: Microseconds = 12;
const MAX_ENERGY_LEVEL = 84;

const STATUSES: Readonly<Partial<Record<number, TransmitStatus>>> = {
  [Outcome.SUCCESS]: "sent",
  [Outcome.SUCCESS_DATA_PENDING]: "sent",
  [Outcome.CHANNEL_ACCESS_FAILURE]: "channel-busy",
  [Outcome.NO_ACK]: "no-ack",
};

/** What a driver was made for. */
export interface Design extends DriverOptions {
  /** The chips that may be on the bus. */
  readonly chips: readonly Chip[];
}

/** Why a frame that was read is not passed on. */
export type DropReason = "garbled" | "damaged" | "overwritten";

/** Takes what comes of each frame that is read. */
interface Listener {
  readonly received: Receiver;
  dropped(reason: DropReason, chip: Chip): void;
}

/** What a chip can be made to do, one thing at a time. Each throws if the chip does not obey. */
export class Transceiver {
  readonly #bus: Bus;
  readonly #states: States;
  #part: Part | undefined;
  /** What the registers hold. */
  #settings: RadioSettings | undefined;
  #calibratedAt: Microseconds = 0;

  constructor(
    private readonly wiring: Wiring,
    private readonly design: Design,
    private readonly phy: Phy,
    private readonly listener: Listener,
  ) {
    this.#bus = new Bus(wiring.spi);
    this.#states = new States(wiring, this.#bus, phy, () => this.#receive());
  }

  /** Undefined until it has been identified. */
  get chip(): Chip | undefined {
    return this.#part?.chip;
  }

  get asleep(): boolean {
    return this.#states.asleep;
  }

  *start(): Steps {
    this.#settings = undefined;
    yield* this.#states.reset();
    this.#part = identify(this.#bus, this.design.chips, this.phy.name);
    yield* this.#states.powerUp();
    this.#calibratedAt = this.wiring.clock.now();
    proveFrameBuffer(this.#bus);
    setUp(this.#bus, this.#part, this.design);
    seedBackoffs(this.#bus, this.wiring.random);
    yield* this.#states.proveInterrupt();
  }

  stop(): void {
    this.#states.powerDown();
  }

  /** Wakes the chip, and brings its calibration and its registers up to date. Do this before anything but sleeping. */
  *prepare(settings: RadioSettings): Steps {
    if (this.asleep || this.wiring.clock.now() - this.#calibratedAt >= CALIBRATION_INTERVAL)
      yield* this.#calibrate();
    const old = this.#settings;
    if (old === settings) return;
    // The AT86RF212's amplifier may be changed only in TRX_OFF (7.3.6), and the way back waits for the PLL.
    const retune = old?.channel !== settings.channel || old.txPower !== settings.txPower;
    yield* this.#states.enter(retune ? State.TRX_OFF : State.PLL_ON);
    if (retune) tune(this.#bus, this.#identified().mode, settings);
    setAddresses(this.#bus, settings);
    this.#settings = settings;
  }

  /** Listens, if it does not already, and takes any frame that has come. */
  *listen(): Steps {
    // The basic mode neither filters nor acknowledges, and is the only such mode on the AT86RF230.
    yield* this.#states.enter(this.#settings?.promiscuous ? State.RX_ON : State.RX_AACK_ON);
    this.#receive();
  }

  verify(): Steps {
    return this.#states.verify();
  }

  *sleep(): Steps {
    yield* this.#states.enter(State.TRX_OFF);
    // Waking restarts the backoffs from the seed (5.2.6), so with an old one they would repeat.
    seedBackoffs(this.#bus, this.wiring.random);
    yield* this.#states.sleep();
  }

  *transmit(frame: Uint8Array): Steps<TransmitStatus> {
    // The way there empties the buffer and the interrupts, so the next TRX_END is this frame's.
    yield* this.#states.enter(State.TX_ARET_ON);
    this.#bus.writeFrame(frame);
    this.#bus.write(Register.TRX_STATE, Command.TX_START);
    const limit = longestTransmission(this.phy, frame.length);
    if (!(yield* until(this.wiring.clock, () => this.#frameEnded(), limit, limit)))
      throw new Error("The radio never finished a transmission");
    const outcome = this.#bus.get(Field.TRAC_STATUS);
    const status = STATUSES[outcome];
    if (!status) throw new Error(`The radio ended a transmission with the impossible status ${outcome}`);
    yield* this.#states.enter(State.PLL_ON);
    return status;
  }

  /** It is timed, as the AT86RF230 has no interrupt for it. */
  *measureEnergy(): Steps<number> {
    yield* this.#states.enter(State.RX_ON);
    this.#bus.write(Register.PHY_ED_LEVEL, 0);
    yield* pause(this.wiring.clock, this.phy.ccaTime + ENERGY_PROCESSING);
    const power = this.#power(this.#bus.read(Register.PHY_ED_LEVEL));
    // A dead bus reads as silence: the reading counts only if the chip still obeys.
    yield* this.#states.enter(State.PLL_ON);
    return power;
  }

  *randomBytes(length: number): Steps<Uint8Array> {
    yield* this.#states.enter(State.RX_ON);
    const twoBits = (): number => this.#bus.get(Field.RND_VALUE);
    const bytes = Uint8Array.from(
      { length },
      () => (twoBits() << 6) | (twoBits() << 4) | (twoBits() << 2) | twoBits(),
    );
    yield* this.#states.enter(State.PLL_ON);
    return bytes;
  }

  *measureSupply(): Steps<number> {
    const volts = yield* measureSupply(this.#bus, this.wiring.clock);
    yield* this.verify();
    return volts;
  }

  *supplyIsBelow(volts: number): Steps<boolean> {
    if (yield* supplyExceeds(this.#bus, this.wiring.clock, volts)) return false;
    yield* this.verify();
    return true;
  }

  inspect(): Record<string, string | number> {
    const { chip } = this;
    if (!chip || this.#states.current === undefined) return { state: this.asleep ? "SLEEP" : "RESET" };
    return { state: stateName(this.#states.read()), ...dumpRegisters(this.#bus, chip) };
  }

  /** It ends in TRX_OFF. Waking tunes the filter too (7.9.1). */
  *#calibrate(): Steps {
    const { clock } = this.wiring;
    const { asleep } = this;
    this.#calibratedAt = clock.now();
    yield* this.#states.enter(State.TRX_OFF);
    if (!asleep) yield* tuneFilter(this.#bus, clock);
  }

  #receive(): void {
    if (!this.#frameEnded()) return;
    const { chip } = this.#identified();
    const basic = this.#states.current === State.RX_ON;
    // First, while the buffer's protection still keeps the next frame from replacing them.
    const level = chip.appendsEnergy ? undefined : this.#bus.read(Register.PHY_ED_LEVEL);
    // The extended mode interrupts only for a frame with a good FCS (5.2.3).
    const cameWhole = !basic || this.#bus.get(Field.RX_CRC_VALID) === 1;
    const { psdu, lqi, energy } = this.#bus.readFrame();
    // During a measurement nothing is filtered or acknowledged, so the sender will try again.
    if (basic && !this.#settings?.promiscuous) return;
    // The chip's own verdict would miss a noisy bus, and a frame half overwritten in an AT86RF230's buffer.
    if (psdu.length <= FCS_LENGTH || !hasValidFcs(psdu))
      return this.listener.dropped(cameWhole ? "garbled" : "damaged", chip);
    const frame = psdu.slice(0, -FCS_LENGTH);
    if (chip.generation === 1 && !this.#isWanted(frame)) return this.listener.dropped("overwritten", chip);
    this.listener.received(frame, this.#power(level ?? energy), lqi);
  }

  /** With no protection, a frame for another node can take the place of the one that raised the interrupt. */
  #isWanted(frame: Uint8Array): boolean {
    const settings = this.#settings;
    if (!settings || settings.promiscuous) return true;
    const header = decodeHeader(frame);
    return header.kind !== "malformed" && passesFilter(header, settings);
  }

  #frameEnded(): boolean {
    return (this.#bus.read(Register.IRQ_STATUS) & Interrupt.TRX_END) !== 0;
  }

  #power(level: number): number {
    const { energyBase, energyStep } = this.#identified().mode;
    return Math.round(energyBase + energyStep * Math.min(level, MAX_ENERGY_LEVEL));
  }

  #identified(): Part {
    if (!this.#part) throw new Error("The radio has not been identified");
    return this.#part;
  }
}

/** More than every try can take, as the first backoffs of each are shorter. */
function longestTransmission(phy: Phy, length: number): Microseconds {
  const access = (CSMA.maxBackoffs + 1) * (2 ** CSMA.maxExponent * phy.backoffPeriod + phy.ccaTime);
  return (CSMA.maxRetries + 1) * (access + phy.turnaround + airtime(phy, length) + phy.ackWait);
}
