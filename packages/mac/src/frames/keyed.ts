// The form of a RUM frame under a network key. The nonce needs eight bytes that name the sender, so those take the
// place of the source, and the short source ends the payload.
import { ByteReader, ByteWriter, malformed, type Malformed } from "@rum-mesh/bytes";
import {
  BROADCAST,
  type Cipher,
  decodeFrame,
  encodeFrame,
  type Frame,
  type FrameKind,
  secureFrame,
  unsecureFrame,
} from "@rum-mesh/ieee802154";
import { Command, MAX_PAYLOAD } from "./fields";

/** The alias, the auxiliary security header and the integrity code. */
export const KEYED_OVERHEAD = 8 + 6 + 4;
/** The most bytes that one data frame carries under a network key. */
export const MAX_KEYED_PAYLOAD = MAX_PAYLOAD - KEYED_OVERHEAD;
const KEY_INDEX = 1;

/** Of the payloads of the two commands that can carry a greeting, without it. */
const PLAIN_LENGTHS: Partial<Record<number, number>> = {
  [Command.associationRequest]: 4,
  [Command.associationResponse]: 3,
};

/** Encrypted and authenticated with four bytes. A beacon holds no secret, and is only authenticated. */
function levelFor(kind: FrameKind): number {
  return kind === "beacon" ? 1 : 5;
}

/** A keyed frame that was checked and decrypted. */
export interface OpenedFrame {
  readonly kind: "opened";
  /** The frame as it would be without a key, for `decodeRumFrame`. */
  readonly bytes: Uint8Array;
  /** The alias that the sender drew when it started. */
  readonly sender: bigint;
  readonly counter: number;
  /** The receiver's alias, if this is a request to join or its answer and names that. */
  readonly greets?: bigint;
}

export function sealRumFrame(
  bytes: Uint8Array,
  { sender, counter }: Pick<OpenedFrame, "sender" | "counter">,
  key: Uint8Array,
  cipher: Cipher,
  greets?: bigint,
): Uint8Array {
  const frame = decodeFrame(bytes);
  if (frame.kind === "malformed") throw new RangeError(`Cannot secure a frame: ${frame.reason}`);
  const { source } = frame;
  const writer = new ByteWriter().bytes(frame.payload);
  if (greets !== undefined) writer.u64le(greets);
  if (greets !== undefined && typeof source === "bigint") writer.u64le(source);
  const payload = writer.u16le(typeof source === "number" ? source : BROADCAST).finish();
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
  const isJoining =
    frame.kind === "command" && (shortSource === BROADCAST || typeof frame.destination === "bigint");
  const length = Math.min(
    (isJoining ? PLAIN_LENGTHS[payload[0] ?? 0] : undefined) ?? Infinity,
    payload.length - 2,
  );
  const rest = new ByteReader(payload.slice(length, -2));
  const greets = rest.remaining > 0 ? rest.u64le() : undefined;
  const source = shortSource === BROADCAST ? rest.u64le() : shortSource;
  if (rest.overrun) return malformed("truncated-frame");
  const plain = encodeFrame({ ...frame, version: 0, source, payload: payload.slice(0, length) });
  const opened = { kind: "opened", bytes: plain, sender, counter: security.counter } as const;
  return greets === undefined ? opened : { ...opened, greets };
}

/** What a keyed beacon says, read without its key. */
export function claimOfBeacon({ sourcePanId: panId, payload }: Frame) {
  // After the auxiliary security header and the superframe field.
  const reader = new ByteReader(payload, 8);
  const [networkId, hops, address] = [reader.u8(), reader.u8(), reader.u16le()];
  return reader.overrun || panId === undefined ? undefined : { panId, address, networkId, hops };
}
