import { type Die, Sequencer } from "./die";
import { Irq, Register } from "./map";

/** A measurement that was asked for is ready this long after its eight symbols (6.6.2). */
const PROCESSING_US = 12;
const CCA_DONE = 0x80;
const CCA_IDLE = 0x40;
const MAX_RSSI = 28;

/** Whether clear-channel assessment, in its configured mode, would find the channel busy now (6.6.1). */
export function channelIsBusy({ antenna, registers, tuning }: Die): boolean {
  const energy = tuning.edLevel(antenna.energy) > 2 * registers.field("CCA_ED_THRES");
  const carrier = antenna.busy;
  return [energy || carrier, energy, carrier, energy && carrier][registers.field("CCA_MODE")] ?? false;
}

/** The power on the channel in steps of 3 dB (6.4.3). */
export function currentRssi({ antenna, tuning }: Die): number {
  return Math.min(MAX_RSSI, Math.floor(tuning.edLevel(antenna.energy) / 3));
}

/** Energy detection and clear-channel assessment on request. Both look at the start and the end of their time. */
export class Meter {
  readonly #steps: Sequencer;

  constructor(private readonly die: Die) {
    this.#steps = new Sequencer(die.clock);
  }

  detectEnergy(): void {
    const { antenna, tuning } = this.die;
    const first = antenna.energy;
    this.#report(Register.PHY_ED_LEVEL, () => tuning.edLevel(Math.max(first, antenna.energy)));
  }

  assessChannel(): void {
    const first = channelIsBusy(this.die);
    this.die.registers.set(Register.TRX_STATUS, 0);
    this.#report(Register.TRX_STATUS, () => CCA_DONE | (first || channelIsBusy(this.die) ? 0 : CCA_IDLE));
  }

  cancel(): void {
    this.#steps.cancel();
  }

  #report(address: number, result: () => number): void {
    const { phy, registers, interrupts } = this.die;
    this.#steps.after(phy.ccaTime + PROCESSING_US, () => {
      registers.set(address, result());
      interrupts.raise(Irq.CCA_ED_DONE);
    });
  }
}
