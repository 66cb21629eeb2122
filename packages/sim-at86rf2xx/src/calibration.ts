import { type Clock, type Microseconds, seconds } from "@rum-mesh/hal";
import { Register } from "./map";

/** The longest that the datasheet recommends between two calibrations (7.8.4, 7.9.1). */
const INTERVAL = seconds(300);

/** The three loops, by the register that starts each, and the longest that each takes. */
const LOOPS = {
  [Register.FTN_CTRL]: { name: "the filter", time: 25 },
  [Register.PLL_CF]: { name: "the PLL's centre frequency", time: 270 },
  [Register.PLL_DCU]: { name: "the PLL's delay cell", time: 10 },
};
type Loop = keyof typeof LOOPS;
const ALL = [Register.FTN_CTRL, Register.PLL_CF, Register.PLL_DCU] as const;

/** When each loop last ran. Nothing drifts in the model: a chip that is used when one is overdue objects. */
export class Calibration {
  readonly #ends = new Map<Loop, Microseconds>();

  constructor(
    private readonly clock: Clock,
    private readonly violate: (what: string) => void,
  ) {}

  /** The chip has come to TRX_OFF from power-on, reset or sleep. */
  awoke(): void {
    this.#ends.set(Register.FTN_CTRL, this.clock.now());
  }

  /** The PLL has been turned on, or sent to another frequency. */
  locked(): void {
    this.#ends.set(Register.PLL_CF, this.clock.now()).set(Register.PLL_DCU, this.clock.now());
  }

  start(loop: Loop, pllIsOn: boolean): void {
    const { name, time } = LOOPS[loop];
    if (pllIsOn || loop === Register.FTN_CTRL) this.#ends.set(loop, this.clock.now() + time);
    else this.violate(`calibration of ${name} was started with the PLL off`);
  }

  isRunning(loop: Loop): boolean {
    return this.clock.now() < (this.#ends.get(loop) ?? 0);
  }

  /** A frame begins, in either direction. */
  use(): void {
    for (const loop of ALL) {
      const age = this.clock.now() - (this.#ends.get(loop) ?? 0);
      if (age > INTERVAL) this.violate(`${LOOPS[loop].name} was not calibrated for over five minutes`);
      if (age < 0) this.violate(`a frame began during calibration of ${LOOPS[loop].name}`);
    }
  }
}
