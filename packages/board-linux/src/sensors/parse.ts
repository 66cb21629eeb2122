// What the kernel, people and scripts write into a sensor's file.
import { getBOMEncoding } from "@exodus/bytes/encoding-lite.js";
import { printable } from "@rum-mesh/bytes";
import { type Meaning, meaningOf } from "./units";

/** Not a digit that is part of a word, as in `CO2` or `m3`. */
const NUMBER = /(?<![\p{L}\d.,])[-+]?(?:\d[\d.,]*\d|\d|[.,]\d+)(?:e[-+]?\d+)?/giu;
const W1_SLAVE = /^((?:[\da-f]{2} ){9}): crc=\w\w (YES|NO)\b(?:[^]*t=(-?\d+))?/i;
/** In thousandths: a DS18B20 that has not converted since it got power, and one whose conversion had too little. */
const [POWER_ON, UNDERPOWERED] = [85_000, 127_937];
/** In the seventh byte of its scratchpad, after a conversion that gave whole degrees. */
const CONVERTED = "10";
/** Further ones would be the arithmetic's. */
const DIGITS = 12;
const NOT_UTF8 = "it is in another encoding than UTF-8: write it as UTF-8";
const BOOLEANS = new Map([
  ...["1", "on", "true", "yes", "y", "open", "high"].map((word) => [word, true] as const),
  ...["0", "off", "false", "no", "n", "closed", "low"].map((word) => [word, false] as const),
]);

/** In UTF-8, or what its byte-order mark says. Any other byte becomes U+FFFD, which does no harm in a unit after a number. */
export function textOf(bytes: Buffer): string {
  return new TextDecoder(getBOMEncoding(bytes) ?? "utf-8").decode(bytes).replaceAll("\0", "").trim();
}

/** A file's number in its unit. The user's `scale` takes the place of the kernel's. @throws Error that says why it has none. */
export function numberReader(
  path: string,
  { scale, offset = 0 }: { scale?: number; offset?: number },
): (text: string) => number {
  const meaning = meaningOf(path);
  return (text) => {
    const thousandths = oneWireValue(text, meaning);
    const own = thousandths === undefined ? meaning : { scale: 1e-3, offset: 0 };
    const number = thousandths ?? parseNumber(text);
    const value = scale === undefined ? (number + (own?.offset ?? 0)) * (own?.scale ?? 1) : number * scale;
    return Number((value + offset).toPrecision(DIGITS));
  };
}

function oneWireValue(text: string, meaning: Meaning | undefined): number | undefined {
  const [, scratchpad, crc, digits] = W1_SLAVE.exec(text) ?? [];
  if (scratchpad === undefined && !meaning?.isOneWire) return undefined;
  if (crc?.toUpperCase() === "NO") throw new Error("its CRC is bad: check the wires and the pull-up");
  if (/^(00 )+$/.test(scratchpad ?? ""))
    throw new Error("it answers only zeros: check the wires and the pull-up");
  const value = parseNumber(digits ?? text);
  if (value === POWER_ON && scratchpad?.split(" ")[6] !== CONVERTED)
    throw new Error("it has its power-on value of 85 °C: check its supply");
  if (value === UNDERPOWERED) throw new Error("its conversion has failed: check its supply");
  return value;
}

/** The one number in a text such as `21,5`, `temp=48.3'C` or `1,234.5 W`. */
function parseNumber(text: string): number {
  const lines = text.replace(/[\u2010-\u2013\u2212]/g, "-").replace(/^\s*#.*/gm, "");
  // In a code page, that byte may be a minus sign.
  if (/\ufffd[.,]?\d/.test(lines)) throw new Error(NOT_UTF8);
  const [digits, ...others] = lines.match(NUMBER) ?? [];
  const wrong = (why: string) => new Error(text === "" ? "it is empty" : `it holds ${quoted(text)}, ${why}`);
  if (digits === undefined || others.length > 0) throw wrong("and must hold one number");
  if (/^[-+]?[1-9]\d{0,2},\d{3}$/.test(digits))
    throw wrong("whose comma may or may not be a decimal one: write a point");
  const [, whole = "", mark = "", fraction = ""] =
    /^([-+]?\d{1,3}(?:([.,])\d{3})(?:\2\d{3})*)((?!\2)[.,]\d+)?$/.exec(digits) ?? [];
  const isGrouped = fraction !== "" || whole.split(mark).length > 2;
  const value = Number((isGrouped ? whole.replaceAll(mark, "") + fraction : digits).replace(",", "."));
  if (!Number.isFinite(value)) throw wrong("which is not a number");
  return value;
}

export function parseBoolean(text: string): boolean {
  const value = BOOLEANS.get(text.toLowerCase());
  if (value === undefined) throw new Error(`it holds ${quoted(text)}, and must hold 1 or 0, on or off`);
  return value;
}

export function parseText(text: string): string {
  if (text.includes("\ufffd")) throw new Error(NOT_UTF8);
  return text;
}

function quoted(text: string): string {
  return `"${printable(text.slice(0, 40))}"`;
}
