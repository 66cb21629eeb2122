import { ByteReader, ByteWriter, equalBytes, fromLatin1 } from "@rum-mesh/bytes";
import type { Crypto } from "@rum-mesh/hal";

/** The first byte is no text and no AVR's first instruction, so no unsigned image starts like this by chance. */
const MAGIC = fromLatin1("\x89RUMIMG");
const FORMAT = 1;
const DIGEST_LENGTH = 32;
const SIGNATURE_LENGTH = 64;
const SIGNED_LENGTH = MAGIC.length + 1 + 4 + 4 + DIGEST_LENGTH;
export const HEADER_LENGTH = SIGNED_LENGTH + SIGNATURE_LENGTH;
const MAX_VERSION = 0xffffffff;

/** What a signed image says of itself. It comes first, so that a node refuses a stranger's before it writes. */
export interface Header {
  readonly version: number;
  /** Of the firmware behind the header. */
  readonly length: number;
  readonly digest: Uint8Array;
  /** The part of the header that the signature covers. */
  readonly signed: Uint8Array;
  readonly signature: Uint8Array;
}

/** What {@link signImage} needs. */
export interface SigningOptions {
  /** From 0 to 2³² − 1. A node refuses a version below the highest that it has installed. */
  readonly version: number;
  /** Such as `nodeCrypto()` from `@rum-mesh/crypto-node`. */
  readonly crypto: Pick<Crypto, "sha256">;
  /** Gives the 64-byte Ed25519 signature of a message. */
  readonly sign: (message: Uint8Array) => Uint8Array;
}

/**
 * Puts a signed header of 112 bytes before the firmware.
 *
 * @throws RangeError for a bad version, or firmware that is empty or signed already.
 */
export function signImage(firmware: Uint8Array, { version, crypto, sign }: SigningOptions): Uint8Array {
  checkVersion(version);
  if (firmware.length === 0) throw new RangeError("The image is empty");
  if (isSigned(firmware)) throw new RangeError("The image is signed already");
  const hash = crypto.sha256();
  hash.update(firmware);
  const signed = new ByteWriter()
    .bytes(MAGIC)
    .u8(FORMAT)
    .u32le(version)
    .u32le(firmware.length)
    .bytes(hash.digest())
    .finish();
  const signature = sign(signed);
  if (signature.length !== SIGNATURE_LENGTH)
    throw new RangeError(`An Ed25519 signature has ${SIGNATURE_LENGTH} bytes, not ${signature.length}`);
  return new ByteWriter(HEADER_LENGTH + firmware.length)
    .bytes(signed)
    .bytes(signature)
    .bytes(firmware)
    .finish();
}

export function checkVersion(version: number): void {
  if (!Number.isInteger(version) || version < 0 || version > MAX_VERSION)
    throw new RangeError(`An image's version is a whole number from 0 to ${MAX_VERSION}, not ${version}`);
}

/** Whether the image starts as a signed one does. That says nothing of its signature. */
export function isSigned(image: Uint8Array): boolean {
  return equalBytes(image.subarray(0, MAGIC.length), MAGIC);
}

/** The header of an image that {@link isSigned}. Undefined if it is cut short or has another format. */
export function readHeader(image: Uint8Array): Header | undefined {
  const reader = new ByteReader(image, MAGIC.length);
  if (image.length < HEADER_LENGTH || reader.u8() !== FORMAT) return undefined;
  return {
    version: reader.u32le(),
    length: reader.u32le(),
    digest: reader.bytes(DIGEST_LENGTH),
    signature: reader.bytes(SIGNATURE_LENGTH),
    signed: image.slice(0, SIGNED_LENGTH),
  };
}
