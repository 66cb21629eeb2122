// What people and scripts write into a sensor's file.
import { getBOMEncoding } from "@exodus/bytes/encoding-lite.js";
import { printable } from "@rum-mesh/bytes";
import { toBaseUnit } from "@rum-mesh/hal";

/** A label, a number and a unit. A label with no `:` or `=` must end in a quantity, for `attempt 3` is no reading. */
const READING = new RegExp(
  [
    String.raw`^(?:(?<label>\p{L}[\p{L}\p{N} _.()[\]/°%-]{0,39})\s*[:=]\s*`,
    String.raw`|(?<words>(?:[\p{L}\p{N}]+[ _]){0,2}(?:temp\p{L}*|hum\p{L}*|pressure|light|voltage|current|power|level|value|battery|co2|pm[\d.]+))\s+)?`,
    String.raw`(?<digits>[-+]?(?:0x[\da-f]+|(?:\d[\d.,]*\d|\d|[.,]\d+)(?:e[-+]?\d+)?))`,
    String.raw`(?<gap>\s*)(?<unit>(?:(?:deg\p{L}*|[°%]) )?[\p{L}°º˚℃℉%‰'*\ufffd][\p{L}\p{N}°%/^()]{0,11})?[.,;]?$`,
  ].join(""),
  "iu",
);
/** A line such as `Error: 5` or `3 retries` has a reading's form. */
const TROUBLE =
  /err(?:ors?|no|eur)?(?!\p{L})|fehler|fail|fault|exception|invalid|time[d ]*out|warn|fatal|retr[yi]|attempt|unable|cannot|denied|missing|unavailable|forbidden|unauthori|disconnect|offline|checksum|(?<!\p{L})(?:no|not|bad|exit|status|code|rc|crc|pid|line|nan)(?!\p{L})/iu;
const NOT_UTF8 = "it is in another encoding than UTF-8: write it as UTF-8";
const BOOLEANS = new Map([
  ...["1", "on", "true", "yes", "y", "open", "high"].map((word) => [word, true] as const),
  ...["0", "off", "false", "no", "n", "closed", "low"].map((word) => [word, false] as const),
]);

/** In UTF-8, or what its byte-order mark says. Any other byte becomes U+FFFD, which does no harm in a unit after a number. */
export function textOf(bytes: Buffer): string {
  return new TextDecoder(getBOMEncoding(bytes) ?? "utf-8").decode(bytes).replaceAll("\0", "").trim();
}

/** Reads a text such as `21,5`, `0x1a`, `temp=48.3'C` or `1,234.5 W`. @throws Error that quotes any other. */
export function parseNumber(text: string): { value: number; unit: string } {
  const line = text
    .replace(/[\u2010-\u2013\u2212]/g, "-")
    .replace(/^\s*#.*/gm, "")
    .replace(/^\s*\{([^]*)\}\s*$/, "$1")
    .replace(/["“”]/g, "")
    .trim();
  // In a code page, that byte may be a minus sign.
  if (/\ufffd[.,]?\d/.test(line)) throw new Error(NOT_UTF8);
  const wrong = (why: string) => new Error(text === "" ? "it is empty" : `it holds ${quoted(text)}, ${why}`);
  const { label = "", words = "", digits, gap, unit = "" } = READING.exec(line)?.groups ?? {};
  // Letters that touch the digits and are no unit make something else of them, as in `1a` or `5k`.
  const isGlued = gap === "" && /^[a-z]+$/i.test(unit) && !toBaseUnit({ unit });
  if (digits === undefined || isGlued || TROUBLE.test(`${label}${words} ${unit}`))
    throw wrong("and must hold one number");
  if (/x/i.test(digits)) return { value: Number.parseInt(digits, 16), unit };
  if (/^[-+]?[1-9]\d{0,2},\d{3}$/.test(digits))
    throw wrong("whose comma may or may not be a decimal one: write a point");
  const [, whole = "", mark = "", fraction = ""] =
    /^([-+]?\d{1,3}(?:([.,])\d{3})(?:\2\d{3})*)((?!\2)[.,]\d+)?$/.exec(digits) ?? [];
  const isGrouped = fraction !== "" || whole.split(mark).length > 2;
  const value = Number((isGrouped ? whole.replaceAll(mark, "") + fraction : digits).replace(",", "."));
  if (!Number.isFinite(value)) throw wrong("which is not a number");
  return { value, unit };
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

/** A program that has failed says why in its last line. */
function quoted(text: string): string {
  const shown = text.length > 80 ? (text.split("\n").at(-1) ?? "").slice(0, 80) : text;
  return `"${printable(shown.replace(/\s+/g, " "))}"`;
}
