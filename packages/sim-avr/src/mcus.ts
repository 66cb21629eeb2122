import type { McuName } from "@rum-mesh/board-spec";

/** Vectors are given by their number, as in avr-libc. */
export interface TimerLayout {
  /** The first of its vectors: capture if it has 16 bits, then one for each comparator, then overflow. */
  readonly vector: number;
  readonly comparators: number;
  readonly capturePin?: string;
}

/** What sets one microcontroller apart. Registers that several of them have are at the same address in all. */
export interface Mcu {
  readonly flashSize: number;
  readonly pageSize: number;
  /** The largest that the fuses can choose. */
  readonly bootSize: number;
  readonly ramStart: number;
  readonly ramEnd: number;
  readonly eepromSize: number;
  readonly ports: string;
  /** The pins of INT0 and upward, whose vectors start at 1. */
  readonly externalPins: readonly string[];
  /** For each pin-change interrupt, the pins of its mask. Their vectors follow the external ones. */
  readonly changePins: readonly (readonly string[])[];
  readonly timers: readonly TimerLayout[];
  /** The first vector of each USART, by its number. */
  readonly usarts: Readonly<Record<number, number>>;
  readonly vectors: Readonly<Record<"watchdog" | "spi" | "adc" | "eeprom" | "spm", number>>;
  /** The value of MUX that selects the 1.1 V reference. */
  readonly bandgapChannel: number;
}

function pinsOf(port: string, first = 0, count = 8): string[] {
  return Array.from({ length: count }, (_, i) => `P${port}${first + i}`);
}

const LARGE = {
  ramStart: 0x100,
  flashSize: 0x20000,
  pageSize: 256,
  bootSize: 8192,
  eepromSize: 4096,
  bandgapChannel: 0x1e,
};

const AT90USB1287: Mcu = {
  ...LARGE,
  ramEnd: 0x20ff,
  ports: "ABCDEF",
  externalPins: [...pinsOf("D", 0, 4), ...pinsOf("E", 4, 4)],
  changePins: [pinsOf("B")],
  timers: [
    { vector: 21, comparators: 2 },
    { vector: 16, comparators: 3, capturePin: "PD4" },
    { vector: 13, comparators: 2 },
    { vector: 31, comparators: 3, capturePin: "PC7" },
  ],
  usarts: { 1: 25 },
  vectors: { watchdog: 12, spi: 24, adc: 29, eeprom: 30, spm: 37 },
};

export const MCUS: Readonly<Partial<Record<McuName, Mcu>>> = {
  atmega1284p: {
    ...LARGE,
    ramEnd: 0x40ff,
    ports: "ABCD",
    externalPins: ["PD2", "PD3", "PB2"],
    changePins: [pinsOf("A"), pinsOf("B"), pinsOf("C"), pinsOf("D")],
    timers: [
      { vector: 16, comparators: 2 },
      { vector: 12, comparators: 2, capturePin: "PD6" },
      { vector: 9, comparators: 2 },
      { vector: 31, comparators: 2, capturePin: "PB5" },
    ],
    usarts: { 0: 20, 1: 28 },
    vectors: { watchdog: 8, spi: 19, adc: 24, eeprom: 25, spm: 27 },
  },
  at90usb1287: AT90USB1287,
  atmega1281: {
    ...AT90USB1287,
    ramStart: 0x200,
    ramEnd: 0x21ff,
    ports: "ABCDEFG",
    changePins: [pinsOf("B"), ["PE0"]],
    timers: [
      ...AT90USB1287.timers.slice(0, 3),
      { vector: 31, comparators: 3, capturePin: "PE7" },
      { vector: 41, comparators: 3 },
      { vector: 46, comparators: 3 },
    ],
    usarts: { 0: 25, 1: 36 },
    vectors: { ...AT90USB1287.vectors, spm: 40 },
  },
  atmega328p: {
    flashSize: 0x8000,
    pageSize: 128,
    bootSize: 4096,
    ramStart: 0x100,
    ramEnd: 0x8ff,
    eepromSize: 1024,
    ports: "BCD",
    externalPins: ["PD2", "PD3"],
    changePins: [pinsOf("B"), pinsOf("C", 0, 7), pinsOf("D")],
    timers: [
      { vector: 14, comparators: 2 },
      { vector: 10, comparators: 2, capturePin: "PB0" },
      { vector: 7, comparators: 2 },
    ],
    usarts: { 0: 18 },
    vectors: { watchdog: 6, spi: 17, adc: 21, eeprom: 22, spm: 25 },
    bandgapChannel: 0x0e,
  },
};

/** @throws RangeError if it is no AVR. */
export function mcuNamed(name: McuName): Mcu {
  const mcu = MCUS[name];
  if (mcu) return mcu;
  throw new RangeError(`firmware runs on ${Object.keys(MCUS).join(", ")}, and not on the ${name}`);
}
