import { BoardError, type Path } from "./error";
import { MCUS } from "./mcus";
import type { McuName, Pin } from "./types";
import { wrongValue } from "./values";

/** Hands out the pins of one microcontroller, each once. */
export class Pins {
  readonly #uses: Map<string, string>;

  constructor(private readonly mcu: McuName) {
    this.#uses = new Map(MCUS[mcu].spi.map((name) => [name, "the SPI bus"]));
  }

  /** A pin of an LED or a button, which may be active low. */
  take(value: unknown, path: Path): Pin {
    const match = typeof value === "string" ? /^(\/?)P([A-Z])(\d{1,2})$/.exec(value.toUpperCase()) : null;
    if (!match) throw wrongValue(value, path, "name a pin, such as PB4");
    const [, bar, port = "", digits] = match;
    const bit = Number(digits);
    const name = `P${port}${bit}`;
    const { ports } = MCUS[this.mcu];
    if (bit >= (ports[port] ?? 0)) {
      const ranges = Object.entries(ports).map(([letter, count]) => `P${letter}0 to P${letter}${count - 1}`);
      throw wrongValue(value, path, `the ${this.mcu} has ${ranges.join(", ")}`);
    }
    const use = this.#uses.get(name);
    if (use !== undefined) throw new BoardError(path, `cannot be ${name}: ${use} has that pin`);
    this.#uses.set(name, path.join("."));
    return { name, port, bit, activeLow: bar === "/" };
  }

  /** A pin of the radio, whose levels are the chip's to say. */
  takeForRadio(value: unknown, path: Path): Pin {
    const pin = this.take(value, path);
    if (pin.activeLow)
      throw wrongValue(value, path, `write ${pin.name}, as only LEDs and buttons take a "/"`);
    return pin;
  }
}
