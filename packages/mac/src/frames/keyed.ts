// The form of a RUM frame under a network key. The nonce needs the sender's EUI-64, which RUM never tells
// a child of its parent, so that takes the place of the source, and the short source ends the payload.
import { ByteReader, ByteWriter, malformed, type Malformed } from "@rum-mesh/bytes";
import {
  BROADCAST,
  type Cipher,
  decodeFrame,
  encodeFrame,
  type FrameKind,
  secureFrame,
  unsecureFrame,
} from "@rum-mesh/ieee802154";
import { MAX_PAYLOAD } from "./fields";

/** The EUI-64, the auxiliary security header and the integrity code. */
export const KEYED_OVERHEAD = 8 + 6 + 4;
/** The most bytes that one data frame carries under a network key. */
export const MAX_KEYED_PAYLOAD = MAX_PAYLOAD - KEYED_OVERHEAD;
const KEY_INDEX = 1;

/** Encrypted and authenticated with four bytes. A beacon holds no secret, and is only authenticated. */
function levelFor(kind: FrameKind): number {
  return kind === "beacon" ? 1 : 5;
}

/** A keyed frame that was checked and decrypted. */
export interface OpenedFrame {
  readonly kind: "opened";
  /** The frame as it would be without a key, for `decodeRumFrame`. */
  readonly bytes: Uint8Array;
  readonly sender: bigint;
  readonly counter: number;
}

export function sealRumFrame(
  bytes: Uint8Array,
  sender: bigint,
  counter: number,
  key: Uint8Array,
  cipher: Cipher,
): Uint8Array {
  const frame = decodeFrame(bytes);
  if (frame.kind === "malformed") throw new RangeError(`Cannot secure a frame: ${frame.reason}`);
  const shortSource = typeof frame.source === "number" ? frame.source : BROADCAST;
  const payload = new ByteWriter().bytes(frame.payload).u16le(shortSource).finish();
  const security = { level: levelFor(frame.kind), counter, keyIndex: KEY_INDEX };
  return encodeFrame(secureFrame({ ...frame, source: sender, payload }, security, key, cipher));
}

/** Checks and decrypts a frame of a network that has a key. It does not look for replays. */
export function openRumFrame(bytes: Uint8Array, key: Uint8Array, cipher: Cipher): OpenedFrame | Malformed {
  const secured = decodeFrame(bytes);
  if (secured.kind === "malformed") return secured;
  const result = unsecureFrame(secured, key, cipher);
  if (result.kind === "malformed") return result;
  const { frame, security } = result;
  const { source: sender, payload } = frame;
  // Above all not level 4, at which any bytes at all would pass.
  if (security.level !== levelFor(frame.kind)) return malformed("wrong-security-level");
  if (typeof sender !== "bigint" || payload.length < 2) return malformed("not-rum");

  const shortSource = new ByteReader(payload, payload.length - 2).u16le();
  const source = shortSource === BROADCAST ? sender : shortSource;
  const plain = encodeFrame({ ...frame, version: 0, source, payload: payload.slice(0, -2) });
  return { kind: "opened", bytes: plain, sender, counter: security.counter };
}
