// Frame security of 802.15.4-2006, 7.6. The cipher itself is the caller's.
import { ByteReader, ByteWriter, fromHex, malformed, type Malformed } from "@rum-mesh/bytes";
import type { Crypto } from "@rum-mesh/hal";
import type { Frame } from "./frame";
import { writeHeader } from "./header";

const KEY_LENGTH = 16;
/** By the low two bits of the security level. The third says whether the payload is encrypted. */
const MIC_LENGTHS = [0, 4, 8, 16];
const ENCRYPTED = 4;
const KEY_MODE_SHIFT = 3;
/** By key identifier mode: the bytes of key source before the key index. */
const KEY_SOURCE_LENGTHS = [0, 0, 4, 8];

/** AES-CCM*, as a board's `crypto` has it. */
export type Cipher = Pick<Crypto, "seal" | "open">;

/** The auxiliary security header. */
export interface SecurityHeader {
  /** 1 to 3 authenticate with 4, 8 or 16 bytes; 4 only encrypts; 5 to 7 do both. */
  readonly level: number;
  /** Must never repeat for one sender and key. */
  readonly counter: number;
  /** Left out when the key is implied. */
  readonly keyIndex?: number;
}

/** A frame that was checked and decrypted, and how it had been secured. */
export interface UnsecuredFrame {
  readonly kind: "unsecured";
  readonly frame: Frame;
  readonly security: SecurityHeader;
}

/**
 * Reads a 128-bit key from 32 hex digits.
 *
 * @throws RangeError, which does not show the text, if it is anything else.
 */
export function parseKey(text: string): Uint8Array {
  const digits = text.replace(/^\s*0x|[\s:-]/gi, "");
  if (!new RegExp(`^[0-9a-f]{${2 * KEY_LENGTH}}$`, "i").test(digits)) {
    throw new RangeError(`A key is ${2 * KEY_LENGTH} hex digits: make one with \`rum keygen\``);
  }
  return fromHex(digits);
}

/**
 * Secures a frame. Its source must be an EUI-64, which is part of the nonce.
 *
 * @throws RangeError if it is not.
 * @hidden
 */
export function secureFrame(plain: Frame, security: SecurityHeader, key: Uint8Array, cipher: Cipher): Frame {
  const { level, counter, keyIndex } = security;
  if (typeof plain.source !== "bigint") throw new RangeError("A secured frame needs an EUI-64 as its source");
  const frame = { ...plain, secured: true, version: 1 };
  const open = openLength(frame, level, plain.payload);
  const visible = new ByteWriter()
    .u8(level | (keyIndex === undefined ? 0 : 1 << KEY_MODE_SHIFT))
    .u32le(counter);
  if (keyIndex !== undefined) visible.u8(keyIndex);
  const prefix = visible.bytes(plain.payload.slice(0, open)).finish();

  const ccm = parameters(frame, plain.source, security, prefix, key);
  const hidden = plain.payload.slice(open);
  const sealed = ccm.micLength > 0 ? cipher.seal(ccm, hidden) : keystream(cipher, ccm, hidden);
  return { ...frame, payload: new ByteWriter().bytes(prefix).bytes(sealed).finish() };
}

/**
 * Checks and decrypts a secured frame. It does not look for replays: that takes the sender's last counter.
 *
 * @hidden
 */
export function unsecureFrame(frame: Frame, key: Uint8Array, cipher: Cipher): UnsecuredFrame | Malformed {
  if (!frame.secured) return malformed("not-secured");
  if (frame.version === 0) return malformed("legacy-security");
  if (typeof frame.source !== "bigint") return malformed("unknown-sender");

  const reader = new ByteReader(frame.payload);
  const control = reader.u8();
  const [level, keyMode, counter] = [control & 7, (control >> KEY_MODE_SHIFT) & 3, reader.u32le()];
  const security = {
    level,
    counter,
    keyIndex: keyMode === 0 ? undefined : reader.skip(KEY_SOURCE_LENGTHS[keyMode] ?? 0).u8(),
  };
  const body = reader.remaining - micLength(level);
  if (reader.overrun || body < 0) return malformed("truncated-frame");
  if (level === 0) return malformed("not-secured");

  const open = reader.bytes(
    openLength(frame, level, frame.payload.slice(reader.offset, reader.offset + body)),
  );
  const ccm = parameters(frame, frame.source, security, frame.payload.slice(0, reader.offset), key);
  const hidden = ccm.micLength > 0 ? cipher.open(ccm, reader.rest()) : keystream(cipher, ccm, reader.rest());
  if (!hidden) return malformed("bad-mic");
  const payload = new ByteWriter().bytes(open).bytes(hidden).finish();
  return { kind: "unsecured", frame: { ...frame, secured: false, payload }, security };
}

function micLength(level: number): number {
  return MIC_LENGTHS[level & 3] ?? 0;
}

/** How much of the payload stays readable: a command's identifier, and a beacon's fields before its own payload. */
function openLength({ kind }: Frame, level: number, payload: Uint8Array): number {
  if (!(level & ENCRYPTED)) return payload.length;
  if (kind !== "beacon") return Math.min(kind === "command" ? 1 : 0, payload.length);
  const reader = new ByteReader(payload, 2);
  const slots = reader.u8() & 7;
  const pending = reader.skip(slots === 0 ? 0 : 1 + 3 * slots).u8();
  return Math.min(reader.offset + 2 * (pending & 7) + 8 * ((pending >> 4) & 7), payload.length);
}

function parameters(
  frame: Frame,
  sender: bigint,
  { level, counter }: SecurityHeader,
  prefix: Uint8Array,
  key: Uint8Array,
) {
  return {
    key,
    nonce: new ByteWriter(13).u64be(sender).u32be(counter).u8(level).finish(),
    header: writeHeader(new ByteWriter(), frame).bytes(prefix).finish(),
    micLength: micLength(level),
  };
}

/** Level 4 has no integrity code, which plain CCM does not allow. Its encryption is the same, and its own inverse. */
function keystream(cipher: Cipher, ccm: ReturnType<typeof parameters>, bytes: Uint8Array): Uint8Array {
  return cipher.seal({ ...ccm, micLength: 4 }, bytes).slice(0, bytes.length);
}
