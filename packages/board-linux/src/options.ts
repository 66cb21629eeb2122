import type { Board, Flash, Microseconds, OutputPin, Radio, Sensors, Storage } from "@rum-mesh/hal";
import type { System } from "@rum-mesh/linux-system";
import type { Wiring } from "@rum-mesh/radio-at86rf2xx";

/** A line of the GPIO chip, by the number that `gpioinfo` shows: on a Raspberry Pi, its BCM number. */
export type GpioLine = number | { readonly line: number; readonly activeLow: boolean };

/** A file that holds one number, and how to turn that into the sensor's unit: `number * scale + offset`. */
export interface SysfsSensor {
  readonly path: string;
  /** By default what the kernel defines for such a file, and for other files and an ADC 1. */
  readonly scale?: number;
  readonly offset?: number;
}

/** What a {@link linuxBoard} has. */
export interface LinuxBoardOptions<R extends Radio = Radio> {
  /** A driver such as `at86rf233()`, which needs `spi` and `pins`; or a radio that is ready, on any system. */
  readonly radio: R | ((wiring: Wiring) => R);
  /** The radio's device, such as `/dev/spidev0.0`. */
  readonly spi?: string;
  /** In Hz, up to 7,500,000. Default 3,000,000. */
  readonly spiSpeed?: number;
  /**
   * The chip that has all the lines: its path, or the label or name that `gpiodetect` shows. By default the one
   * whose label is that of a Raspberry Pi's header, and on other computers `/dev/gpiochip0`.
   */
  readonly gpio?: string;
  /** The lines of the radio's /RST, SLP_TR and IRQ. */
  readonly pins?: { readonly rst: number; readonly slpTr: number; readonly irq: number };
  /** Lines, active high by default, or the names of LEDs in `/sys/class/leds`. */
  readonly leds?: readonly (GpioLine | string)[];
  /** By default a button that pulls its line to ground. */
  readonly button?: GpioLine;
  /** Each is read when it is asked for, and the node waits. For a slow one use {@link sensorFile}. */
  readonly sensors?: Readonly<Partial<Record<keyof Sensors, string | SysfsSensor>>>;
  /** The directory for what the node stores. With neither this nor `storage`, it forgets when it stops. */
  readonly data?: string;
  /** In place of files in `data`. */
  readonly storage?: Storage;
  /** By default the stored one, else `factoryEui64`, else a locally administered one, made once and stored. */
  readonly eui64?: bigint;
  /** The radio's own, if it has one. It is not stored, since it must stay with the radio. */
  readonly factoryEui64?: bigint;
  /** Slots for updates, from {@link bootImage}. */
  readonly flash?: Flash;
  /** In place of the kernel's system calls, to run against a model. */
  readonly system?: System;
}

/** A GPIO line that is read. */
export interface GpioInput {
  /** Whether it is active. */
  read(): boolean;
  /** @returns A function that removes the listener. */
  onEdge(listener: () => void): () => void;
}

/** A board that holds devices open. */
export interface LinuxBoard<R extends Radio = Radio> extends Board {
  readonly radio: R;
  /** Takes a GPIO line as an input, debounced for 10 ms unless told otherwise. By default it is active high, and pulled down. */
  input(
    line: GpioLine,
    use: string,
    options?: { readonly edges?: "rising" | "both"; readonly debounce?: Microseconds },
  ): GpioInput;
  /** Takes a GPIO line as an output, which starts inactive. */
  output(line: GpioLine, use: string): OutputPin;
  /** Releases the devices. Stop the node first. */
  close(): void;
}
