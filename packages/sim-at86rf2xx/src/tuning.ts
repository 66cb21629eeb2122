import type { PhyName } from "@rum-mesh/hal";
import type { Phy } from "@rum-mesh/ieee802154";
import { Register } from "./map";
import type { PartName } from "./parts";
import type { Registers } from "./registers";

/** The standard's modes by the low bits of the RF212's TRX_CTRL_2 (table 7-5). */
const RF212_MODES: Readonly<Record<number, PhyName>> = {
  0x00: "bpsk-20",
  0x04: "bpsk-40",
  0x08: "oqpsk-100",
  0x0c: "oqpsk-250",
  0x1c: "oqpsk-780",
};

/** In 100 kHz, for CC_BAND 1 to 5: the frequency of CC_NUMBER 0, and the step (table 7-35). */
const RF212_BANDS = [
  [7690, 1],
  [8570, 1],
  [9030, 1],
  [7690, 10],
  [8330, 10],
] as const;

/** Values of PHY_TX_PWR from −11 dBm upward, in steps of 1 dB (table 7-15). */
const EUROPE = [0x0d, 0x0c, 0x0b, 0x0a, 0x09, 0x08, 0x2a, 0x29, 0x28, 0x48];
const RF212_POWER_CODES = {
  915: [
    [
      0x0d, 0x0c, 0x0b, 0x0a, 0x09, 0x08, 0x07, 0x06, 0x05, 0x04, 0x25, 0x24, 0x23, 0x22, 0x42, 0x85, 0x84,
      0x83, 0x82, 0x81, 0xa1, 0xe1,
    ],
  ],
  868: [
    [...EUROPE, 0x47, 0x66, 0x65, 0x64, 0x63, 0x62],
    [...EUROPE, 0xad, 0xac, 0xab, 0xeb, 0xea, 0xe9, 0xe8],
  ],
  780: [
    [
      0x0a, 0x09, 0x08, 0x07, 0x06, 0x05, 0x04, 0x03, 0x25, 0x46, 0xac, 0xab, 0xaa, 0xca, 0xea, 0xe9, 0xe8,
      0xe6, 0xe5, 0xe4,
    ],
  ],
};
const RF212_LOWEST_DBM = -11;

/** In dBm, by TX_PWR. */
const POWERS = {
  at86rf230: [3, 2.6, 2.1, 1.6, 1.1, 0.5, -0.2, -1.2, -2.2, -3.2, -4.2, -5.2, -7.2, -9.2, -12.2, -17.2],
  at86rf231: [3, 2.8, 2.3, 1.8, 1.3, 0.7, 0, -1, -2, -3, -4, -5, -7, -9, -12, -17],
  at86rf233: [4, 3.7, 3.4, 3, 2.5, 2, 1, 0, -1, -2, -3, -4, -6, -8, -12, -17],
};

const MAX_ED_LEVEL = 84;

/** What the registers mean on the air, for a medium that carries one PHY. */
export class Tuning {
  constructor(
    private readonly part: PartName,
    private readonly registers: Registers,
    private readonly phy: Phy,
  ) {}

  /** Undefined if the chip's mode or frequency is not one of the medium's. */
  get channel(): number | undefined {
    const { registers, phy } = this;
    const mode = registers.field("PHY_MODE");
    const isRf212 = this.part === "at86rf212";
    if (phy.name !== (isRf212 ? RF212_MODES[mode] : mode & 3 ? undefined : "oqpsk-2450")) return undefined;
    const band = registers.field("CC_BAND");
    if (band === 0) {
      const channel = registers.field("CHANNEL");
      return this.#band !== 780 && phy.channels.includes(channel) ? channel : undefined;
    }
    const [first, step] = (isRf212 ? RF212_BANDS[band - 1] : undefined) ?? [NaN, NaN];
    const frequency = first + step * registers.field("CC_NUMBER");
    return phy.channels.find((k) => frequency === { 780: 7800, 868: 8683, 915: 9040 }[this.#band] + 20 * k);
  }

  /** In dBm. */
  get txPower(): number {
    const code = this.registers.get(Register.PHY_TX_PWR);
    if (this.part !== "at86rf212") return POWERS[this.part][code & 0x0f] ?? 0;
    const listed = Math.max(...RF212_POWER_CODES[this.#band].map((codes) => codes.indexOf(code)));
    if (listed >= 0) return RF212_LOWEST_DBM + listed;
    // A fit to the table: about 7 dB of boost, 1 dB a step of GC_PA, and 1 dB a step of TX_PWR.
    return 2 + 7 * (code >> 7) + ((code >> 5) & 3) - (code & 0x1f);
  }

  /** The ED level of a power in dBm (6.5.3). */
  edLevel(power: number): number {
    const step = this.part === "at86rf212" ? 1.03 : 1;
    return Math.max(0, Math.min(MAX_ED_LEVEL, Math.round((power - this.#rssiBase) / step)));
  }

  /** Table 6-25. */
  get #rssiBase(): number {
    if (this.part !== "at86rf212") return this.part === "at86rf233" ? -94 : -91;
    return this.phy.modulation === "bpsk" ? -100 : this.#band === 780 ? -97 : -98;
  }

  get #band(): 780 | 868 | 915 {
    return this.phy.name === "oqpsk-780" ? 780 : this.phy.channels.length === 1 ? 868 : 915;
  }
}
