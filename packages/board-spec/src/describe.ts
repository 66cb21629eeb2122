import { type Mcu, MCUS } from "./mcus";
import { Pins } from "./pins";
import { CHIP_NAMES } from "./radios";
import type { BoardDescription, BoardInput, McuName, SensorName } from "./types";
import { readChoice, readMap, wrongValue } from "./values";

const SENSORS: readonly SensorName[] = ["temperature", "humidity", "light", "adc"];
const KEYS: readonly (keyof BoardInput)[] = [
  ...(["mcu", "radio", "sel", "rst", "slpTr", "irq", "tickTimer", "uart"] as const),
  ...(["leds", "button", "display", "sensors", "flashSize"] as const),
];

/**
 * Checks a board, which may have come from a file. Keys, names and pins may be in any letter case.
 *
 * ```ts
 * describeBoard({ mcu: "atmega1284p", radio: "at86rf212", sel: "PB4", rst: "PB1", slpTr: "PB3", irq: "PB2" });
 * ```
 *
 * @throws {@link BoardError}, which names the key at fault and the mend.
 */
export function describeBoard(input: BoardInput | Readonly<Record<string, unknown>>): BoardDescription {
  const given = readMap(input, [], KEYS);
  const name = readChoice(given.mcu, ["mcu"], Object.keys(MCUS) as McuName[]);
  const mcu = MCUS[name];
  const pins = new Pins(name);
  const display = readChoice(given.display ?? false, ["display"], [true, false]);
  return {
    mcu: name,
    radio: readChoice(given.radio, ["radio"], CHIP_NAMES),
    sel: pins.takeForRadio(given.sel, ["sel"]),
    rst: pins.takeForRadio(given.rst, ["rst"]),
    slpTr: pins.takeForRadio(given.slpTr, ["slpTr"]),
    irq: pins.takeForRadio(given.irq, ["irq"]),
    tickTimer: readChoice(given.tickTimer ?? 1, ["tickTimer"], mcu.timers),
    uart: readChoice(given.uart ?? mcu.uarts[0], ["uart"], mcu.uarts),
    leds: readLeds(given.leds ?? []).map((led, index) => pins.take(led, ["leds", index])),
    ...(given.button !== undefined && { button: pins.take(given.button, ["button"]) }),
    display,
    sensors: readSensors(given.sensors ?? {}, mcu, display),
    flashSize: readFlashSize(given.flashSize ?? mcu.flashSize, mcu),
  };
}

function readLeds(value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  throw wrongValue(value, ["leds"], "give a list of pins, such as [PD4, /PD3]");
}

function readSensors(value: unknown, mcu: Mcu, display: boolean): BoardDescription["sensors"] {
  const channels = Array.from({ length: mcu.adcChannels }, (_, channel) => channel);
  const sources = display ? [...channels, "display" as const] : channels;
  const entries = Object.entries(readMap(value, ["sensors"], SENSORS));
  return Object.fromEntries(
    entries.map(([key, source]) => [key, readChoice(source, ["sensors", key], sources)]),
  );
}

function readFlashSize(value: unknown, { flashSize }: Mcu): number {
  if (typeof value === "number" && Number.isInteger(value) && value > 0 && value <= flashSize) return value;
  throw wrongValue(value, ["flashSize"], `give a number of bytes from 1 to ${flashSize}`);
}
