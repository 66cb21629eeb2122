import { toLatin1 } from "@rum-mesh/bytes";

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** Controls, and the invisible marks that break a line or reverse the text after them. */
const UNSAFE = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** As many whole characters as fit in `width` bytes of UTF-8, padded with zeros. */
export function encodeText(text: string, width: number): Uint8Array {
  const field = new Uint8Array(width);
  encoder.encodeInto(text, field);
  return field;
}

/** Reads text from the air, up to its first zero byte: as UTF-8 if it is that, and else as Latin-1. */
export function decodeText(bytes: Uint8Array): string {
  const end = bytes.indexOf(0);
  const text = end < 0 ? bytes : bytes.slice(0, end);
  if (text.every((byte) => byte < 0x80)) return toLatin1(text);
  try {
    return decoder.decode(text);
  } catch {
    return toLatin1(text);
  }
}

/** Makes text from the air safe for a terminal: controls, line ends too, become escapes such as `\x1b`. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (character) => {
    const hex = character.charCodeAt(0).toString(16).padStart(2, "0");
    return hex.length > 2 ? `\\u${hex.padStart(4, "0")}` : `\\x${hex}`;
  });
}

/** A finite number, as exactly as `width` characters allow. */
export function formatNumber(value: number, width: number): string {
  const decimals = Array.from({ length: width }, (_, i) => i);
  const forms = [
    ...decimals.map((digits) => value.toExponential(digits).replace("e+", "e")),
    ...decimals.map((digits) => value.toFixed(digits)),
  ];
  const error = (form: string) => Math.abs(Number(form) - value);
  // Of equals the last wins: plain, and filling the field, as in Atmel's readings.
  return forms
    .filter(({ length }) => length <= width)
    .reduce((best, form) => (error(form) <= error(best) ? form : best));
}

/** Reads a decimal number. Anything else gives `undefined`. */
export function parseNumber(text: string): number | undefined {
  const value = DECIMAL.test(text.trim()) ? Number(text) : NaN;
  return Number.isFinite(value) ? value : undefined;
}

export function causeOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
