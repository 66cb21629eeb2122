import type { Microseconds } from "@rum-mesh/hal";
import { type Field, FIELDS, Irq, Register } from "./map";

/** The transceivers that there is a model of. */
export type PartName = "at86rf230" | "at86rf231" | "at86rf212" | "at86rf233";

/** What sets one transceiver apart from the others. */
export interface Part {
  readonly name: PartName;
  /** The value after reset of every register that the part has. The others are reserved. */
  readonly registers: Readonly<Record<number, number>>;
  /** Where each field is. A number is the fixed value of one that the part lacks. */
  readonly fields: Readonly<Record<keyof typeof FIELDS, Field | number>>;
  readonly interrupts: number;
  /** How many of LQI, ED and RX_STATUS follow a frame that is read. */
  readonly trailerLength: number;
  /** Whether SRAM address 0 is the length byte, and not the first of the frame. */
  readonly lengthInSram: boolean;
  /** Typical times from SLEEP and from RESET to TRX_OFF, and from there to PLL_ON. */
  readonly wakeTime: Microseconds;
  readonly resetTime: Microseconds;
  readonly lockTime: Microseconds;
}

const COMMON_REGISTERS = {
  ...{ 0x01: 0x00, 0x02: 0x00, 0x03: 0x19, 0x05: 0x00, 0x06: 0x00, 0x07: 0x00, 0x08: 0x2b, 0x09: 0xc7 },
  ...{ 0x0e: 0x00, 0x0f: 0x00, 0x10: 0x00, 0x11: 0x02, 0x12: 0xf0, 0x18: 0x58, 0x1a: 0x57, 0x1b: 0x20 },
  ...{ 0x1e: 0x1f, 0x1f: 0x00, 0x2c: 0x38, 0x2d: 0xea },
  ...Object.fromEntries(Array.from({ length: 12 }, (_, i) => [Register.SHORT_ADDR + i, 0])),
};

/** What came with the RF231, and stayed. */
const LATER_REGISTERS = {
  ...COMMON_REGISTERS,
  ...{ 0x04: 0x20, 0x07: 0xff, 0x0a: 0xb7, 0x0b: 0xa7, 0x0c: 0x00, 0x0d: 0x03, 0x15: 0x00, 0x17: 0x00 },
  ...{ 0x20: 0xff, 0x21: 0xff, 0x22: 0xff, 0x23: 0xff, 0x2e: 0x42, 0x2f: 0x53 },
};

const LATER_PART = { fields: FIELDS, interrupts: 0xff, trailerLength: 3, lengthInSram: true, resetTime: 26 };

export const PARTS: Readonly<Record<PartName, Part>> = {
  // Revision B.
  at86rf230: {
    name: "at86rf230",
    registers: { ...COMMON_REGISTERS, 0x0e: 0xff, 0x1c: 2, 0x1d: 2, 0x2e: 0xc2 },
    fields: {
      ...FIELDS,
      TX_AUTO_CRC_ON: [Register.PHY_TX_PWR, 7, 1],
      MIN_BE: [Register.CSMA_SEED_1, 6, 2],
      MAX_BE: 5,
      AACK_FVN_MODE: 3,
      AACK_DIS_ACK: 0,
    },
    interrupts: 0xff & ~(Irq.CCA_ED_DONE | Irq.AMI),
    trailerLength: 1,
    lengthInSram: false,
    wakeTime: 880,
    resetTime: 120,
    lockTime: 180,
  },
  at86rf231: {
    ...LATER_PART,
    name: "at86rf231",
    registers: { ...LATER_REGISTERS, 0x05: 0xc0, 0x1c: 3, 0x1d: 2 },
    trailerLength: 1,
    lengthInSram: false,
    wakeTime: 380,
    resetTime: 37,
    lockTime: 110,
  },
  at86rf212: {
    ...LATER_PART,
    name: "at86rf212",
    registers: {
      ...LATER_REGISTERS,
      ...{ 0x05: 0x60, 0x08: 0x25, 0x09: 0x77, 0x0a: 0x17, 0x0c: 0x24, 0x0d: 0x01, 0x13: 0x00, 0x14: 0x00 },
      ...{ 0x16: 0x31, 0x19: 0x00, 0x1a: 0x48, 0x1b: 0x40, 0x1c: 7, 0x1d: 1 },
    },
    wakeTime: 380,
    lockTime: 200,
  },
  at86rf233: {
    ...LATER_PART,
    name: "at86rf233",
    registers: {
      ...LATER_REGISTERS,
      ...{ 0x03: 0x09, 0x04: 0x22, 0x0a: 0x37, 0x0c: 0x20, 0x0d: 0x00, 0x13: 0x00, 0x14: 0x00, 0x16: 0xc1 },
      ...{ 0x19: 0x00, 0x1c: 11, 0x1d: 2 },
    },
    wakeTime: 300,
    lockTime: 80,
  },
};
