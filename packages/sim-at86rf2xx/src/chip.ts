import { Emitter } from "@rum-mesh/core";
import type { InputPin, Microseconds, OutputPin, Spi } from "@rum-mesh/hal";
import { PHYS } from "@rum-mesh/ieee802154";
import type { ChipModel, ChipModelEvents, ChipModelOptions } from "./api";
import { Calibration } from "./calibration";
import type { Die } from "./die";
import { FrameBuffer } from "./frame-buffer";
import { Interrupts } from "./interrupts";
import type { ChipState } from "./map";
import { PARTS } from "./parts";
import { RegisterAccess } from "./register-access";
import { Registers } from "./registers";
import { SpiPort } from "./spi";
import { States } from "./states";
import { Tuning } from "./tuning";

const MAX_VIOLATIONS = 100;

/** Powers up a transceiver behind an antenna. */
export function createChipModel(options: ChipModelOptions): ChipModel {
  return new Model(options);
}

class Model extends Emitter<ChipModelEvents> implements ChipModel {
  readonly violations: string[] = [];
  interruptLatency: Microseconds = 0;

  readonly #die: Die;
  readonly #states: States;
  readonly #registers: RegisterAccess;
  readonly #port: SpiPort;

  readonly rst: OutputPin = { write: (high) => this.#states.setReset(high) };
  readonly slpTr: OutputPin = { write: (high) => this.#states.setSlpTr(high) };
  readonly sel: OutputPin = { write: (high) => this.#port.select(!high) };
  readonly irq: InputPin = {
    read: () => this.#die.interrupts.level,
    onRise: (listener) => {
      const timer = this.#die.clock.timer(listener);
      const stop = this.on("irq", (high) => {
        if (high && !timer.running) timer.start(this.interruptLatency);
      });
      return () => {
        stop();
        timer.stop();
      };
    },
  };
  readonly spi: Spi = {
    transfer: (bytes) => {
      this.#port.select(true);
      const answer = bytes.map((byte) => this.#port.exchange(byte));
      this.#port.select(false);
      return answer;
    },
  };

  constructor({ part: name, antenna, phy: phyName, clock, random, lenient = false }: ChipModelOptions) {
    super();
    const [part, phy] = [PARTS[name], PHYS[phyName]];
    const registers = new Registers(part);
    const die: Die = {
      ...{ part, phy, clock, random, antenna, lenient, registers },
      tuning: new Tuning(name, registers, phy),
      interrupts: new Interrupts(part, registers, (high) => this.emit("irq", high)),
      buffer: new FrameBuffer(clock, phy.byteTime),
      calibration: new Calibration(clock, (what) => die.violate(what)),
      violate: (what) => {
        if (this.violations.length === MAX_VIOLATIONS || this.violations.includes(what)) return;
        this.violations.push(what);
        this.emit("violation", what);
      },
    };
    this.#die = die;
    this.#states = new States(die, (state) => this.emit("state", state));
    this.#registers = new RegisterAccess(die, this.#states);
    this.#port = new SpiPort(die, this.#states, this.#registers, (access) =>
      this.emit("transaction", access),
    );

    const { receiver, transmitter } = this.#states;
    antenna.transceiver = {
      wants: (header, frame) => transmitter.awaits(header) || receiver.synchronise(frame),
      received: (_frame, header) => {
        if (header && transmitter.awaits(header)) transmitter.acknowledged(header);
        else receiver.cameThrough(antenna.lqi);
      },
      // The blocks keep their own time, since a frame that is lost has an end too.
      sent: () => undefined,
    };
    this.powered = true;
  }

  get state(): ChipState {
    return this.#states.state;
  }

  get txPower(): number {
    return this.#die.tuning.txPower;
  }

  get powered(): boolean {
    return this.state !== "UNPOWERED";
  }

  set powered(on: boolean) {
    if (!on) this.#port.select(false);
    this.#states.power(on);
  }

  get supplyVoltage(): number {
    return this.#registers.supplyVoltage;
  }

  set supplyVoltage(volts: number) {
    this.#registers.supplyVoltage = volts;
  }

  get wakeTime(): Microseconds {
    return this.#states.wakeTime;
  }

  set wakeTime(time: Microseconds) {
    this.#states.wakeTime = time;
  }

  exchange(byte: number): number {
    return this.#port.exchange(byte);
  }

  peek(address: number): number {
    return this.#registers.peek(address);
  }

  inject(frame: Uint8Array, progress: "begun" | "ended"): boolean {
    return this.#states.receiver.inject(frame, progress === "ended");
  }
}
