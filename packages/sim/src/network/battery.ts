import type { PhyName } from "@rum-mesh/hal";
import type { Battery } from "../scenario/types";

/** In milliamperes, from the datasheets. They send at their highest power, but for the AT86RF212 at 5 dBm. */
const CURRENTS = {
  at86rf212: { asleep: 0.0002, listening: 9.2, sending: 17 },
  at86rf230: { asleep: 0.00002, listening: 15.5, sending: 16.5 },
  at86rf231: { asleep: 0.00002, listening: 12.3, sending: 14 },
  at86rf233: { asleep: 0.0002, listening: 11.8, sending: 13.8 },
};
const HOURS_A_YEAR = 24 * 365.25;

/** The shares of its time in which a radio is on, and in which it sends. */
export interface Duty {
  readonly on: number;
  readonly sending: number;
}

/** @param radio Without one that is known, the AT86RF231 stands in, or the AT86RF212 below 1 GHz. */
export function batteryDays(
  { on, sending }: Duty,
  battery: Battery,
  radio: string | undefined,
  phy: PhyName,
): number {
  const usual = phy === "oqpsk-2450" ? CURRENTS.at86rf231 : CURRENTS.at86rf212;
  const chip = Object.entries(CURRENTS).find(([name]) => name === radio)?.[1] ?? usual;
  // Two alkaline AA cells, and an allowance for the rest of a sleeping board.
  const { capacity = 2500, selfDischarge = 0, sleepCurrent = 10, activeCurrent = 0 } = battery;
  const ofRadio =
    (1 - on) * chip.asleep +
    (on - sending) * (battery.listenCurrent ?? chip.listening) +
    sending * (battery.sendCurrent ?? chip.sending);
  const ofBoard = sleepCurrent / 1000 + on * activeCurrent;
  const ofCells = (capacity * selfDischarge) / 100 / HOURS_A_YEAR;
  return capacity / (ofRadio + ofBoard + ofCells) / 24;
}
