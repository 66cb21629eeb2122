import type { McuName } from "./types";

export interface Mcu {
  readonly flashSize: number;
  /** How many pins each port has. */
  readonly ports: Readonly<Record<string, number>>;
  /** MOSI, MISO and SCK, which the radio takes. */
  readonly spi: readonly string[];
  readonly timers: readonly number[];
  readonly uarts: readonly [number, ...number[]];
  readonly adcChannels: number;
}

const KIB = 1024;

export const MCUS: Readonly<Record<McuName, Mcu>> = {
  atmega1284p: {
    flashSize: 128 * KIB,
    ports: { A: 8, B: 8, C: 8, D: 8 },
    spi: ["PB5", "PB6", "PB7"],
    timers: [0, 1, 2, 3],
    uarts: [0, 1],
    adcChannels: 8,
  },
  atmega1281: {
    flashSize: 128 * KIB,
    ports: { A: 8, B: 8, C: 8, D: 8, E: 8, F: 8, G: 6 },
    spi: ["PB2", "PB3", "PB1"],
    timers: [0, 1, 2, 3, 4, 5],
    uarts: [0, 1],
    adcChannels: 8,
  },
  at90usb1287: {
    flashSize: 128 * KIB,
    ports: { A: 8, B: 8, C: 8, D: 8, E: 8, F: 8 },
    spi: ["PB2", "PB3", "PB1"],
    timers: [0, 1, 2, 3],
    uarts: [1],
    adcChannels: 8,
  },
  atmega328p: {
    flashSize: 32 * KIB,
    ports: { B: 8, C: 7, D: 8 },
    spi: ["PB3", "PB4", "PB5"],
    timers: [0, 1, 2],
    uarts: [0],
    adcChannels: 8,
  },
  at91sam7x256: {
    flashSize: 256 * KIB,
    ports: { A: 31, B: 31 },
    // It has two SPI controllers, so no pin is bound to be taken.
    spi: [],
    timers: [0, 1, 2],
    uarts: [0, 1],
    adcChannels: 8,
  },
};
