// What firmware shows of itself.
import { toHex, toLatin1 } from "@rum-mesh/bytes";
import type { Crypto } from "@rum-mesh/hal";
import { HEADER_LENGTH, isSigned } from "./image";

/** Firmware may hold this text anywhere, once for each role that it can play. */
const MARK = /@rum-image-for:(router|end)/g;
const LONGEST_MARK = 21;
const PIECE = 8192;

/** Finds the marks in firmware that comes in pieces. */
export class Marks {
  readonly roles = new Set<string>();
  #tail = "";

  add(bytes: Uint8Array): this {
    for (let at = 0; at < bytes.length; at += PIECE) {
      const text = this.#tail + toLatin1(bytes.subarray(at, at + PIECE));
      for (const [, role = ""] of text.matchAll(MARK)) this.roles.add(role);
      this.#tail = text.slice(-LONGEST_MARK);
    }
    return this;
  }

  /** Firmware with no mark suits any. */
  suit(role: string): boolean {
    return this.roles.size === 0 || this.roles.has(role);
  }
}

/** What {@link describeImage} tells. */
export interface ImageDescription {
  /** The SHA-256 of the firmware in hex, if there is `crypto` to make it. */
  readonly digest: string | undefined;
  /** Those of `router` and `end` that it says that it is for. */
  readonly roles: readonly string[];
}

/**
 * Reads an image, signed or not.
 *
 * @throws RangeError if it is in ELF or Intel HEX, as a compiler leaves it. A node would install that, and never start again.
 */
export function describeImage(image: Uint8Array, crypto?: Pick<Crypto, "sha256">): ImageDescription {
  const firmware = isSigned(image) ? image.subarray(HEADER_LENGTH) : image;
  const start = toLatin1(firmware.subarray(0, 600));
  const refuse = (format: string, option: string) =>
    new RangeError(
      `the image is in ${format} format. Convert it first: avr-objcopy ${option}-O binary FILE image.bin`,
    );
  if (start.startsWith("\x7fELF")) throw refuse("ELF", "");
  if (/^(\xef\xbb\xbf)?\s*:[\da-f]{10,}\s/i.test(start)) throw refuse("Intel HEX", "-I ihex ");
  const hash = crypto?.sha256();
  hash?.update(firmware);
  return { digest: hash && toHex(hash.digest()), roles: [...new Marks().add(firmware).roles] };
}
