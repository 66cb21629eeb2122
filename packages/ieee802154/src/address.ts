/** A 16-bit short address as a number, or an EUI-64 as a bigint. */
export type Address = number | bigint;

/** The short address and the PAN ID that every radio takes as its own. */
export const BROADCAST = 0xffff;

/** Writes an EUI-64 as `00:04:25:ff:ff:17:53:0a`. */
export function formatEui64(eui64: bigint): string {
  return eui64
    .toString(16)
    .padStart(16, "0")
    .replace(/..(?!$)/g, "$&:");
}

/**
 * Reads 16 hex digits, with or without `0x`, colons or dashes.
 *
 * @throws RangeError if it is anything else.
 */
export function parseEui64(text: string): bigint {
  const eui64 = tryParseEui64(text);
  if (eui64 === undefined)
    throw new RangeError(`"${text}" is not an EUI-64: write 16 hex digits, such as 02:00:00:00:00:00:00:01`);
  return eui64;
}

/** Like {@link parseEui64}, for text that need not be an EUI-64: that gives `undefined`. @hidden */
export function tryParseEui64(text: string): bigint | undefined {
  const digits = text.trim().replace(/^0x|[:-]/gi, "");
  return /^[0-9a-f]{16}$/i.test(digits) ? BigInt(`0x${digits}`) : undefined;
}
