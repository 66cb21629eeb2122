import type { Die } from "./die";
import { currentRssi } from "./energy";
import { hex, Irq, Register } from "./map";
import type { States } from "./states";

const READ_ONLY: readonly number[] = [
  ...[Register.TRX_STATUS, Register.PHY_RSSI, Register.IRQ_STATUS],
  // Part number, version and manufacturer.
  ...[0x1c, 0x1d, 0x1e, 0x1f],
];
/** Starts an assessment or a calibration, and reads as 0 when that is over. */
const START = 0x80;
const TRX_CMD = 0x1f;
const BATMON_OK = 0x20;
const PLL_LOCK_CP = 0x80;
const AVDD_OK = 0x40;
const DVDD_OK = 0x04;

/** What reading and writing each register over SPI does. */
export class RegisterAccess {
  #volts = 3;

  constructor(
    private readonly die: Die,
    private readonly states: States,
  ) {}

  get supplyVoltage(): number {
    return this.#volts;
  }

  set supplyVoltage(volts: number) {
    this.#watchBattery(() => (this.#volts = volts));
  }

  /** The value that a read would give, without random bits and without its effects. */
  peek(address: number): number {
    const { die, states } = this;
    const stored = die.registers.get(address);
    switch (address) {
      case Register.TRX_STATUS:
        return stored | states.statusCode;
      case Register.PHY_RSSI:
        return stored | (states.receiver.mode ? currentRssi(die) : 0);
      case Register.VREG_CTRL:
        return stored | DVDD_OK | (states.pllIsOn ? AVDD_OK : 0);
      case Register.BATMON: {
        const locked = states.pllIsOn && die.part.name === "at86rf212";
        return stored | (this.#batteryIsGood() ? BATMON_OK : 0) | (locked ? PLL_LOCK_CP : 0);
      }
      case Register.FTN_CTRL:
      case Register.PLL_CF:
      case Register.PLL_DCU:
        return stored | (die.calibration.isRunning(address) ? START : 0);
      default:
        return stored;
    }
  }

  read(address: number): number {
    const { die } = this;
    const value = this.peek(address);
    if (address === Register.IRQ_STATUS) die.interrupts.clear();
    const noisy = this.states.receiver.mode === "basic" && die.part.name !== "at86rf230";
    return address === Register.PHY_RSSI && noisy ? value | (die.random.below(4) << 5) : value;
  }

  write(address: number, value: number): void {
    const { die, states } = this;
    const { registers } = die;
    if (!(address in die.part.registers) || READ_ONLY.includes(address))
      return die.violate(`register ${hex(address)} of the ${die.part.name} cannot be written`);
    switch (address) {
      case Register.TRX_STATE:
        registers.set(address, (registers.get(address) & ~TRX_CMD) | (value & TRX_CMD));
        return states.command(value & TRX_CMD);
      case Register.PHY_ED_LEVEL:
        if (this.#canMeasure("energy detection")) states.meter.detectEnergy();
        return;
      case Register.PHY_CC_CCA:
        registers.set(address, value & ~START);
        states.retune();
        if (value & START && this.#canMeasure("clear-channel assessment")) states.meter.assessChannel();
        return;
      case Register.TRX_CTRL_2:
        return this.#writeMode(value);
      case Register.BATMON:
        return this.#watchBattery(() => registers.set(address, value & ~(BATMON_OK | PLL_LOCK_CP)));
      case Register.VREG_CTRL:
        return registers.set(address, value & ~(AVDD_OK | DVDD_OK));
      case Register.FTN_CTRL:
      case Register.PLL_CF:
      case Register.PLL_DCU:
        if (value & START) die.calibration.start(address, states.pllIsOn);
        return registers.set(address, value & ~START);
      default:
        registers.set(address, value);
        if (address === Register.CC_CTRL_0 || address === Register.CC_CTRL_1) states.retune();
        die.interrupts.drivePin();
    }
  }

  #writeMode(value: number): void {
    const { die, states } = this;
    const mode = die.registers.field("PHY_MODE");
    die.registers.set(Register.TRX_CTRL_2, value);
    if (!die.registers.field("RX_SAFE_MODE")) die.buffer.locked = false;
    if (die.registers.field("PHY_MODE") === mode) return;
    if (states.pllIsOn) die.violate(`the PHY mode was changed in ${states.state}`);
    states.retune();
  }

  /** The datasheet advises against measuring in the extended mode, where a frame would spoil the result. */
  #canMeasure(what: string): boolean {
    const { mode } = this.states.receiver;
    if (mode !== "basic") this.die.violate(`${what} was started in ${this.states.state}`);
    return mode === "basic" || (mode === "extended" && this.die.lenient);
  }

  /** Table 7-26. */
  #batteryIsGood(): boolean {
    const { registers } = this.die;
    const steps = registers.field("BATMON_VTH");
    return this.#volts * 1000 > (registers.field("BATMON_HR") ? 2550 + 75 * steps : 1700 + 50 * steps);
  }

  #watchBattery(change: () => void): void {
    const wasGood = this.#batteryIsGood();
    change();
    if (wasGood && !this.#batteryIsGood() && !this.states.deafness) this.die.interrupts.raise(Irq.BAT_LOW);
  }
}
