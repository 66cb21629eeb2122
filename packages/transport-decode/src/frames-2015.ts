// Frames of 802.15.4-2015, which the stack itself neither sends nor takes.
import { ByteReader, ByteWriter, malformed, type Malformed } from "@rum-mesh/bytes";
import type { Address, Cipher, Frame } from "@rum-mesh/ieee802154";
import type { Fields } from "./types";

const KINDS = ["beacon", "data", "ack", "command"] as const;
const MULTIPURPOSE = 5;
/** Of a SUN PHY. */
const MAX_LENGTH = 2047;
const Mode = { none: 0, reserved: 1, short: 2, extended: 3 } as const;
/** The header elements behind which come payload elements or the payload, and the group that ends the former. */
const End = { toElements: 0x7e, toPayload: 0x7f, ofElements: 0xf } as const;
const KEY_ID_LENGTHS = [0, 1, 5, 9];
const MIC_LENGTHS = [0, 4, 8, 16];

/** A frame whose payload is what follows its information elements. */
export interface Frame2015 {
  readonly kind: "2015";
  readonly frame: Frame;
  /** What its header has, or lacks, that an older one does not. */
  readonly fields: Fields;
  readonly security?: Fields;
  /** Why the payload cannot be read. */
  readonly problem?: string;
}

export function isOf2015(frame: Uint8Array): boolean {
  const [low, high] = [frame[0] ?? 0, frame[1] ?? 0];
  return (low & 7) === MULTIPURPOSE || ((low & 7) < KINDS.length && ((high >> 4) & 3) === 2);
}

export function decode2015(
  bytes: Uint8Array,
  security?: { key: Uint8Array; cipher: Cipher },
): Frame2015 | Malformed {
  if (bytes.length > MAX_LENGTH) return malformed("oversized-frame");
  const reader = new ByteReader(bytes);
  const { modes, pans, hasSequence, hasElements, isMultipurpose, ...control } = readControl(reader);
  if (modes.includes(Mode.reserved)) return malformed("bad-address-mode");
  const sequence = hasSequence ? reader.u8() : undefined;
  const [destinationPanId, destination] = [
    pans[0] ? reader.u16le() : undefined,
    readAddress(reader, modes[0]),
  ];
  const [sourcePanId, source] = [pans[1] ? reader.u16le() : undefined, readAddress(reader, modes[1])];
  const aux = control.secured ? readSecurity(reader) : undefined;
  const end = bytes.length - (aux?.micLength ?? 0);

  const elements: string[] = [];
  let last: number | undefined;
  while (hasElements && reader.offset < end && last !== End.toElements && last !== End.toPayload) {
    const word = reader.u16le();
    if (reader.skip(word & 0x7f).overrun) break;
    elements.push(`header 0x${(last = (word >> 7) & 0xff).toString(16)}`);
  }
  if (reader.overrun || reader.offset > end) return malformed("truncated-frame");

  const opened = aux?.isEncrypted
    ? open(bytes, reader.offset, source, aux, security)
    : bytes.subarray(reader.offset, end);
  const body = new ByteReader(typeof opened === "string" ? bytes.subarray(reader.offset, end) : opened);
  for (
    let group;
    typeof opened !== "string" && last === End.toElements && body.remaining > 0 && group !== End.ofElements;
  ) {
    const word = body.u16le();
    if (body.skip(word & 0x7ff).overrun) return malformed("truncated-frame");
    elements.push(`payload 0x${(group = (word >> 11) & 0xf).toString(16)}`);
  }
  const addresses = { destinationPanId, destination, sourcePanId, source };
  return {
    kind: "2015",
    frame: { ...control, ...addresses, sequence: sequence ?? 0, payload: body.rest() },
    fields: {
      sequence,
      secured: control.secured,
      ...(isMultipurpose && { kind: "multipurpose" }),
      ...(hasElements && { elements }),
    },
    security: aux && { level: aux.level, counter: aux.counter, keyIndex: aux.keyIndex },
    problem: typeof opened === "string" ? opened : undefined,
  };
}

function readControl(reader: ByteReader) {
  const low = reader.u8();
  const isMultipurpose = (low & 7) === MULTIPURPOSE;
  const word = low | (isMultipurpose && !(low & 8) ? 0 : reader.u8() << 8);
  const has = (usual: number, multipurpose: number) =>
    ((word >> (isMultipurpose ? multipurpose : usual)) & 1) === 1;
  const modes = (isMultipurpose ? [4, 6] : [10, 14]).map((shift) => (word >> shift) & 3);
  return {
    kind: KINDS[low & 7] ?? "data",
    version: (word >> 12) & 3,
    secured: has(3, 9),
    framePending: has(4, 11),
    ackRequest: has(5, 14),
    hasSequence: !has(8, 10),
    hasElements: has(9, 15),
    isMultipurpose,
    modes,
    pans: isMultipurpose ? [has(6, 8), false] : pansOf(modes, has(6, 8)),
  };
}

/** Whether the destination's and the source's PAN ID are there (table 7-2). */
function pansOf([destination, source]: number[], isCompressed: boolean): boolean[] {
  if (destination === Mode.none) return source === Mode.none ? [isCompressed, false] : [false, !isCompressed];
  if (source === Mode.none || (source === Mode.extended && destination === Mode.extended))
    return [!isCompressed, false];
  return [true, !isCompressed];
}

function readAddress(reader: ByteReader, mode: number | undefined): Address | undefined {
  return mode === Mode.none ? undefined : mode === Mode.short ? reader.u16le() : reader.u64le();
}

function readSecurity(reader: ByteReader) {
  const control = reader.u8();
  const counter = control & 0x20 ? undefined : reader.u32le();
  const keyIndex = reader.bytes(KEY_ID_LENGTHS[(control >> 3) & 3] ?? 0).at(-1);
  return {
    level: control & 7,
    counter,
    keyIndex,
    isEncrypted: (control & 4) !== 0,
    micLength: MIC_LENGTHS[control & 3] ?? 0,
  };
}

/** Gives the plain text, or the problem. A nonce of TSCH, which has the slot's number, is not known from the frame. */
function open(
  bytes: Uint8Array,
  start: number,
  source: Address | undefined,
  { level, counter, micLength }: ReturnType<typeof readSecurity>,
  security: Parameters<typeof decode2015>[1],
): Uint8Array | string {
  if (!security || counter === undefined || micLength === 0) return "encrypted";
  if (typeof source !== "bigint") return "unknown-sender";
  const nonce = new ByteWriter(13).u64be(source).u32be(counter).u8(level).finish();
  return (
    security.cipher.open(
      { key: security.key, nonce, header: bytes.slice(0, start), micLength },
      bytes.slice(start),
    ) ?? "bad-mic"
  );
}
