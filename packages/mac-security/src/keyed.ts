// The form of a RUM frame under a network key. The nonce needs eight bytes that name the sender, so those take the
// place of the source, and the short source ends the payload:
//
//   frame control … PAN ID | session | auxiliary security header | payload | receiver | short source | integrity code
//
// Every hop seals and opens, so this works on the bytes, where `secureFrame` takes any frame and any security level.
import { ByteReader, ByteWriter, malformed, type Malformed } from "@rum-mesh/bytes";
import {
  BROADCAST,
  type Cipher,
  decodeHeader,
  type Frame,
  type FrameHeader,
  type FrameKind,
  MAX_FRAME_LENGTH,
} from "@rum-mesh/ieee802154";
import { fieldAt, MAX_PAYLOAD } from "@rum-mesh/mac-frames";

const SESSION_LENGTH = 8;
/** Security control, frame counter and key index (802.15.4-2006, 7.6.2). */
const AUXILIARY_LENGTH = 6;
const MIC_LENGTH = 4;
/** The session identifier, the auxiliary security header and the integrity code. */
export const KEYED_OVERHEAD = SESSION_LENGTH + AUXILIARY_LENGTH + MIC_LENGTH;
/** The most bytes that one data frame carries under a network key. */
export const MAX_KEYED_PAYLOAD = MAX_PAYLOAD - KEYED_OVERHEAD;
const KEY_INDEX = 1;
/** In the security control field: the key is named by an index. */
const BY_KEY_INDEX = 1 << 3;

// The parts of the frame control field in which the two forms differ (7.2.1.1).
const SECURED = 1 << 3;
const VERSION_2006 = 1 << 12;
const SHORT_SOURCE = 2 << 14;
const EXTENDED_SOURCE = 3 << 14;
const KEYED_FORM = SECURED | VERSION_2006 | EXTENDED_SOURCE;

/** Of an association response's payload, which may be followed by its receiver's session. */
const RESPONSE_LENGTH = 3;
/** A request to join ends in its receiver's session and its sender's EUI-64. */
const NAMES_LENGTH = 16;

/** Encrypted and authenticated with four bytes. A beacon holds no secret, and is only authenticated. */
function levelFor(kind: FrameKind): number {
  return kind === "beacon" ? 1 : 5;
}

/** A keyed frame that was checked and decrypted. */
export interface OpenedFrame {
  readonly kind: "opened";
  /** The frame as it would be without a key, for `decodeRumFrame`. */
  readonly bytes: Uint8Array;
  /** The session identifier that the sender drew when it started. */
  readonly sender: bigint;
  readonly counter: number;
  /** The receiver's, if this is a request to join or its answer and names that. */
  readonly receiver?: bigint;
}

export function sealRumFrame(
  bytes: Uint8Array,
  { sender, counter }: Pick<OpenedFrame, "sender" | "counter">,
  key: Uint8Array,
  cipher: Cipher,
  receiver?: bigint,
): Uint8Array {
  const header = decodeHeader(bytes);
  if (header.kind === "malformed") throw new RangeError(`Cannot secure a frame: ${header.reason}`);
  const { kind, source } = header;
  if (source === undefined) throw new RangeError("Cannot secure a frame that has no source");
  const isShort = typeof source === "number";
  const sourceAt = offsetOfSource(header);
  const payloadAt = sourceAt + (isShort ? 2 : 8);
  const namesLength = receiver === undefined ? 0 : isShort ? 8 : 16;
  const length = sourceAt + KEYED_OVERHEAD + (bytes.length - payloadAt) + namesLength + 2;
  if (length > MAX_FRAME_LENGTH)
    throw new RangeError(`A frame holds at most ${MAX_FRAME_LENGTH} bytes, and secured this has ${length}`);

  const writer = new ByteWriter(length).u16le(fieldAt(bytes, 0) | KEYED_FORM).range(bytes, 2, sourceAt);
  writer.u64le(sender);
  writer
    .u8(levelFor(kind) | BY_KEY_INDEX)
    .u32le(counter)
    .u8(KEY_INDEX);
  writer.range(bytes, payloadAt, bytes.length);
  if (receiver !== undefined) writer.u64le(receiver);
  if (receiver !== undefined && !isShort) writer.u64le(source);
  // The zeros keep the place of the integrity code.
  const frame = writer
    .u16le(isShort ? source : BROADCAST)
    .u32le(0)
    .finish();

  const ccm = ccmOf(frame, kind, sourceAt, key);
  const secretAt = ccm.header.length;
  frame.set(cipher.seal(ccm, copy(frame, secretAt, length - MIC_LENGTH)), secretAt);
  return frame;
}

/** Checks and decrypts a frame of a network that has a key. It does not look for replays. */
export function openRumFrame(bytes: Uint8Array, key: Uint8Array, cipher: Cipher): OpenedFrame | Malformed {
  if (bytes.length > MAX_FRAME_LENGTH) return malformed("oversized-frame");
  const header = decodeHeader(bytes);
  if (header.kind === "malformed") return header;
  const { kind, source: sender } = header;
  if (!header.secured) return malformed("not-secured");
  if (header.version === 0) return malformed("legacy-security");
  if (typeof sender !== "bigint") return malformed("unknown-sender");
  const sourceAt = offsetOfSource(header);
  if (bytes.length < sourceAt + KEYED_OVERHEAD) return malformed("truncated-frame");
  const auxiliary = new ByteReader(bytes, sourceAt + SESSION_LENGTH);
  // Above all not level 4, at which any bytes at all would pass.
  if (auxiliary.u8() !== (levelFor(kind) | BY_KEY_INDEX)) return malformed("wrong-security-level");
  const counter = auxiliary.u32le();
  const bodyLength = bytes.length - sourceAt - KEYED_OVERHEAD;
  if (bodyLength < 2) return malformed("not-rum");

  const ccm = ccmOf(bytes, kind, sourceAt, key);
  const secretAt = ccm.header.length;
  const secret = cipher.open(ccm, copy(bytes, secretAt, bytes.length));
  if (!secret) return malformed("bad-mic");
  const bodyAt = sourceAt + SESSION_LENGTH + AUXILIARY_LENGTH;
  const body =
    secretAt === bodyAt
      ? secret
      : new ByteWriter(bodyLength).range(bytes, bodyAt, secretAt).bytes(secret).finish();

  const end = bodyLength - 2;
  const shortSource = fieldAt(body, end);
  const isShort = shortSource !== BROADCAST;
  const isResponse = kind === "command" && typeof header.destination === "bigint";
  const length = !isShort
    ? Math.max(end - NAMES_LENGTH, 0)
    : isResponse
      ? Math.min(RESPONSE_LENGTH, end)
      : end;
  const names = new ByteReader(body, length);
  const receiver = length < end ? names.u64le() : undefined;
  const source = isShort ? shortSource : names.u64le();
  if (names.offset > end) return malformed("truncated-frame");

  const writer = new ByteWriter(sourceAt + (isShort ? 2 : 8) + length);
  writer.u16le((fieldAt(bytes, 0) & ~KEYED_FORM) | (isShort ? SHORT_SOURCE : EXTENDED_SOURCE));
  writer.range(bytes, 2, sourceAt);
  if (typeof source === "number") writer.u16le(source);
  else writer.u64le(source);
  return { kind: "opened", bytes: writer.range(body, 0, length).finish(), sender, counter, receiver };
}

/** The two forms are alike from the sequence number up to here. */
function offsetOfSource({ destination, sourcePanId }: FrameHeader): number {
  const ofDestination = destination === undefined ? 0 : typeof destination === "bigint" ? 2 + 8 : 2 + 2;
  return 3 + ofDestination + (sourcePanId === undefined ? 0 : 2);
}

/** What CCM* takes from a keyed frame (7.6.3). All that follows its `header` is encrypted. */
function ccmOf(frame: Uint8Array, kind: FrameKind, sourceAt: number, key: Uint8Array) {
  const auxiliaryAt = sourceAt + SESSION_LENGTH;
  // The session identifier and the counter, each with its most significant byte first, and the level.
  const nonce = new Uint8Array(13);
  for (let i = 0; i < SESSION_LENGTH; i++) nonce[i] = frame[auxiliaryAt - 1 - i] as number;
  for (let i = 0; i < 4; i++) nonce[SESSION_LENGTH + i] = frame[auxiliaryAt + 4 - i] as number;
  nonce[12] = levelFor(kind);
  // A command's identifier stays readable.
  const secretAt =
    kind === "beacon"
      ? frame.length - MIC_LENGTH
      : auxiliaryAt + AUXILIARY_LENGTH + (kind === "command" ? 1 : 0);
  return { key, nonce, header: copy(frame, 0, secretAt), micLength: MIC_LENGTH };
}

/** Several times as fast as `slice`, for so few bytes. */
function copy(bytes: Uint8Array, from: number, to: number): Uint8Array {
  return new ByteWriter(to - from).range(bytes, from, to).finish();
}

/** What a keyed beacon says, read without its key. */
export function readKeyedBeacon({ sourcePanId: panId, payload }: Frame) {
  // After the auxiliary security header and the superframe field.
  const reader = new ByteReader(payload, 8);
  const [networkId, hops, address] = [reader.u8(), reader.u8(), reader.u16le()];
  return reader.overrun || panId === undefined ? undefined : { panId, address, networkId, hops };
}
