const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));

/** Whether two arrays hold the same bytes. */
export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** Lower-case hex, with no separators. */
export function toHex(bytes: Uint8Array): string {
  let hex = "";
  for (let i = 0; i < bytes.length; i++) hex += HEX[bytes[i] as number] as string;
  return hex;
}

/**
 * Reads hex as people paste it: either case, with or without spaces, colons, commas, dashes and `0x`.
 *
 * @throws SyntaxError for any other character, or half a byte.
 */
export function fromHex(text: string): Uint8Array {
  const digits = text.replace(/\b0x|[\s:,-]/gi, "");
  const stray = /[^0-9a-f]/i.exec(digits);
  if (stray) throw new SyntaxError(`"${stray[0]}" is not a hex digit`);
  if (digits.length % 2) throw new SyntaxError(`${digits.length} hex digits do not make whole bytes`);
  return Uint8Array.from({ length: digits.length / 2 }, (_, i) =>
    parseInt(digits.slice(2 * i, 2 * i + 2), 16),
  );
}

/** One character for each byte. Unlike UTF-8 this loses nothing, whatever came over the air. @hidden */
export function toLatin1(bytes: Uint8Array): string {
  let text = "";
  for (const byte of bytes) text += String.fromCharCode(byte);
  return text;
}

/** One byte for each character: the inverse of {@link toLatin1}. @hidden */
export function fromLatin1(text: string): Uint8Array {
  return Uint8Array.from({ length: text.length }, (_, i) => text.charCodeAt(i));
}
