import type { Sensors } from "@rum-mesh/hal";

/** The microcontrollers that a board can have. */
export type McuName = "atmega1284p" | "atmega1281" | "at90usb1287" | "atmega328p" | "at91sam7x256";

/** The transceivers that a board can have. */
export type ChipName = "at86rf230" | "at86rf231" | "at86rf212" | "at86rf233";

/** A quantity that a board can measure. */
export type SensorName = keyof Sensors;

/** The ADC channel that a sensor is wired to, or `display` for one on the display's own microcontroller. */
export type SensorWiring = number | "display";

/** One pin of a microcontroller. */
export interface Pin {
  /** As its datasheet has it: `PB4`. */
  readonly name: string;
  /** The port's letter: `B`. */
  readonly port: string;
  readonly bit: number;
  /** Whether the LED lights, or the button is pressed, at the low level. Written `/PB4`. */
  readonly activeLow: boolean;
}

/** A board as people write it. Pins are written `PB4`, or `/PB4` if they are active low. */
export interface BoardInput {
  readonly mcu: McuName;
  readonly radio: ChipName;
  /** The radio's SPI select. */
  readonly sel: string;
  /** The radio's reset. */
  readonly rst: string;
  /** The radio's sleep and transmit line. */
  readonly slpTr: string;
  /** The radio's interrupt. */
  readonly irq: string;
  /** The timer from which firmware takes its millisecond tick. 1 by default. */
  readonly tickTimer?: number;
  /** The UART of the console. The microcontroller's first by default. */
  readonly uart?: number;
  readonly leds?: readonly string[];
  readonly button?: string;
  /** Whether a second microcontroller on the UART has a display, a joystick and an LED, as on the Raven. */
  readonly display?: boolean;
  readonly sensors?: Readonly<Partial<Record<SensorName, SensorWiring>>>;
  /** In bytes. That of the microcontroller by default. */
  readonly flashSize?: number;
}

/** A board that has been checked, with its pins parsed and its defaults filled in. */
export interface BoardDescription extends Required<
  Omit<BoardInput, "sel" | "rst" | "slpTr" | "irq" | "leds" | "button">
> {
  readonly sel: Pin;
  readonly rst: Pin;
  readonly slpTr: Pin;
  readonly irq: Pin;
  readonly leds: readonly Pin[];
  readonly button?: Pin;
}
