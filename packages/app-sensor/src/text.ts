import { decodeText } from "@rum-mesh/bytes";

const encoder = new TextEncoder();
/** Of a point's text. */
const MAX_NAME_BYTES = 64;

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** As many whole characters as fit in `width` bytes of UTF-8, padded with zeros. */
export function encodeText(text: string, width: number): Uint8Array {
  const field = new Uint8Array(width);
  encoder.encodeInto(text, field);
  return field;
}

/** As much of a name as a node can hold. */
export function fitName(name: string, width = MAX_NAME_BYTES): string {
  return decodeText(encodeText(name, width));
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
