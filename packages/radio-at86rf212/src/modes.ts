// Tables are those of the datasheet, 8168C.
import type { Chip, Mode, PowerLevel } from "@rum-mesh/radio-at86rf2xx";

export const REGISTERS = { CC_CTRL_0: 0x13, CC_CTRL_1: 0x14, RF_CTRL_0: 0x16, RF_CTRL_1: 0x19 } as const;

const PHY_TX_PWR = [0x05, 0xff] as const;
const CHANNEL = [0x08, 0x1f] as const;
/** OQPSK_SUB1_RC_EN, BPSK_OQPSK, SUB_MODE and OQPSK_DATA_RATE, in TRX_CTRL_2. */
const MODULATION = [0x0c, 0x1f] as const;
const CC_NUMBER = [REGISTERS.CC_CTRL_0, 0xff] as const;
const CC_BAND = [REGISTERS.CC_CTRL_1, 0x07] as const;
const GC_TX_OFFS = [REGISTERS.RF_CTRL_0, 0x03] as const;

const OQPSK_BIT = 0x08;
/** In this band the frequency is 769 MHz and CC_NUMBER more (table 7-35). */
const BAND_FROM_769 = 4;
const LOWEST_DBM = -11;

// Table 7-15, a dB a step from the lowest power. Each ends at the most that keeps within the band's limits.
const AMERICA = [
  0x0d, 0x0c, 0x0b, 0x0a, 0x09, 0x08, 0x07, 0x06, 0x05, 0x04, 0x25, 0x24, 0x23, 0x22, 0x42, 0x85, 0x84, 0x83,
  0x82, 0x81, 0xa1, 0xe1,
];
const CHINA = [
  0x0a, 0x09, 0x08, 0x07, 0x06, 0x05, 0x04, 0x03, 0x25, 0x46, 0xac, 0xab, 0xaa, 0xca, 0xea, 0xe9, 0xe8, 0xe6,
  0xe5, 0xe4,
];
/** The column EU2, as far as O-QPSK may go. */
const EUROPE_OQPSK = [0x0d, 0x0c, 0x0b, 0x0a, 0x09, 0x08, 0x2a, 0x29, 0x28, 0x48, 0xad, 0xac, 0xab, 0xeb];
const EUROPE_BPSK = [...EUROPE_OQPSK, 0xea, 0xe9, 0xe8];

/**
 * @param modulation From table 7-5.
 * @param energyBase From table 6-25.
 */
function mode(modulation: number, energyBase: number, codes: readonly number[]): Mode {
  return {
    // The offsets are those that the powers assume (table 7-16).
    setup: [
      [MODULATION, modulation],
      [GC_TX_OFFS, modulation & OQPSK_BIT ? 2 : 3],
    ],
    channel: (channel) => [CHANNEL, channel],
    powers: codes.map((code, step): PowerLevel => ({ dBm: LOWEST_DBM + step, bits: [PHY_TX_PWR, code] })),
    energyBase,
    energyStep: 1.03,
  };
}

/** The four Chinese channels have no numbers on the chip, and are set by frequency. */
function at780(base: Mode): Mode {
  return {
    ...base,
    setup: [...base.setup, [CC_BAND, BAND_FROM_769]],
    channel: (channel) => [CC_NUMBER, 780 + 2 * channel - 769],
  };
}

export const MODES: Chip["modes"] = {
  "bpsk-20": mode(0x00, -100, EUROPE_BPSK),
  "bpsk-40": mode(0x04, -100, AMERICA),
  "oqpsk-100": mode(0x08, -98, EUROPE_OQPSK),
  "oqpsk-250": mode(0x0c, -98, AMERICA),
  "oqpsk-780": at780(mode(0x1c, -97, CHINA)),
};
