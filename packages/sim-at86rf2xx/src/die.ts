import type { Clock, Microseconds, Random, Timer } from "@rum-mesh/hal";
import type { Phy } from "@rum-mesh/ieee802154";
import type { Antenna } from "@rum-mesh/sim";
import type { Calibration } from "./calibration";
import type { FrameBuffer } from "./frame-buffer";
import type { Interrupts } from "./interrupts";
import { Register } from "./map";
import type { Part } from "./parts";
import type { Registers } from "./registers";
import type { Tuning } from "./tuning";

/** What all the blocks of one chip share. */
export interface Die {
  readonly part: Part;
  readonly phy: Phy;
  readonly clock: Clock;
  readonly random: Random;
  readonly antenna: Antenna;
  readonly lenient: boolean;
  readonly registers: Registers;
  readonly tuning: Tuning;
  readonly interrupts: Interrupts;
  readonly buffer: FrameBuffer;
  readonly calibration: Calibration;
  /** Records that the chip was used as its datasheet forbids. */
  violate(what: string): void;
}

export function symbolTime({ phy }: Die): Microseconds {
  return phy.ccaTime / 8;
}

export function setTrac({ registers }: Die, status: number): void {
  registers.set(Register.TRX_STATE, (status << 5) | (registers.get(Register.TRX_STATE) & 0x1f));
}

/** The next step of a procedure. There is at most one, so that cancelling it ends the procedure. */
export class Sequencer {
  readonly #timer: Timer;
  #step: (() => void) | undefined;

  constructor(clock: Clock) {
    this.#timer = clock.timer(() => this.#step?.());
  }

  get running(): boolean {
    return this.#timer.running;
  }

  after(delay: Microseconds, step: () => void): void {
    this.#step = step;
    this.#timer.start(delay);
  }

  cancel(): void {
    this.#timer.stop();
  }
}
