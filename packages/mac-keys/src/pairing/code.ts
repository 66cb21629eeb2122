// A pairing code is 112 random bits and 13 that show a typing error, in Crockford's base 32.
import { ByteReader, ByteWriter } from "@rum-mesh/bytes";
import type { Crypto } from "@rum-mesh/hal";
import { crc } from "@rum-mesh/ieee802154";

const DIGITS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";
const LENGTH = { secret: 14, code: 25 };
const CHECK_BITS = 13n;

/** Makes a code with which one node can be paired, such as `7QH2M-0C9XD-K4VTB-N1R8E-G5WZA`. */
export function makePairingCode(crypto: Pick<Crypto, "randomBytes">): string {
  return codeOf(crypto.randomBytes(LENGTH.secret));
}

/**
 * Gives a code as it was made, whatever the case and the separators with which it was typed.
 *
 * @throws RangeError, which does not show the text, if that is no pairing code.
 */
export function parsePairingCode(text: string): string {
  return codeOf(secretOf(text));
}

/** @throws RangeError if the text is no pairing code. */
export function secretOf(text: string): Uint8Array {
  const typed = text
    .toUpperCase()
    .replace(/[\s\p{Dash}\p{Cf}]/gu, "")
    .replaceAll("O", "0")
    .replace(/[IL]/g, "1");
  if (!/^[0-9A-TV-Z]*$/.test(typed))
    throw new RangeError("A pairing code has only digits, dashes, and letters other than U");
  if (typed.length !== LENGTH.code)
    throw new RangeError(
      `A pairing code has ${LENGTH.code} letters and digits, and this has ${typed.length}`,
    );
  const number = Array.from(typed).reduce((sum, digit) => sum * 32n + BigInt(DIGITS.indexOf(digit)), 0n);
  const secret = new ByteWriter()
    .u128be(number >> CHECK_BITS)
    .finish()
    .slice(-LENGTH.secret);
  if (numberOf(secret) !== number) throw new RangeError("That pairing code has a typing error");
  return secret;
}

function numberOf(secret: Uint8Array): bigint {
  const value = new ByteReader(Uint8Array.of(0, 0, ...secret)).u128be();
  return (value << CHECK_BITS) | BigInt.asUintN(Number(CHECK_BITS), BigInt(crc(secret)));
}

function codeOf(secret: Uint8Array): string {
  const places = numberOf(secret).toString(32).padStart(LENGTH.code, "0");
  return Array.from(places, (place) => DIGITS[parseInt(place, 32)])
    .join("")
    .replace(/.{5}(?!$)/g, "$&-");
}
