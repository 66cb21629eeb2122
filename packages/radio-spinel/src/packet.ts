import { ByteReader, ByteWriter, malformed, type Malformed } from "@rum-mesh/bytes";
import { decodeHdlc, encodeHdlc, FLAG } from "./hdlc";

/** The top four bits of the first byte: Spinel's mark, and interface 0. */
const HEADER = 0x80;
const ID_MASK = 0x0f;
/** Spinel's packed integers have up to three groups of seven bits. */
const MAX_GROUPS = 3;
/** Spinel's largest packet has 1,300 bytes, and each may be escaped. A longer run without a flag is dropped. */
const MAX_ESCAPED_LENGTH = 2 * 1302;

/** One request, answer or notice. @hidden */
export interface SpinelPacket {
  readonly kind: "packet";
  /** From 1 to 15 in a request and its answer, and 0 in what is neither. */
  readonly id: number;
  readonly command: number;
  /** For a reset its type, which may be left out: then 0. */
  readonly property: number;
  readonly value: Uint8Array;
}

/** NaN if it is too long, or cut short. */
export function readPacked(reader: ByteReader): number {
  let value = 0;
  for (let group = 0; group < MAX_GROUPS && reader.remaining > 0; group++) {
    const byte = reader.u8();
    value |= (byte & 0x7f) << (7 * group);
    if (byte < 0x80) return value;
  }
  return NaN;
}

function writePacked(writer: ByteWriter, value: number): ByteWriter {
  return value < 0x80 ? writer.u8(value) : writePacked(writer.u8(value | 0x80), value >>> 7);
}

/** A packet as it goes over the line, with its framing. @hidden */
export function encodeSpinel({ id, command, property, value }: Omit<SpinelPacket, "kind">): Uint8Array {
  const writer = writePacked(new ByteWriter().u8(HEADER | id), command);
  return encodeHdlc(writePacked(writer, property).bytes(value).finish());
}

/** Reads what lay between two flags. */
function decodeSpinel(escaped: ArrayLike<number>): SpinelPacket | Malformed {
  const bytes = decodeHdlc(escaped);
  if ("kind" in bytes) return bytes;
  const reader = new ByteReader(bytes);
  const header = reader.u8();
  if ((header & ~ID_MASK) !== HEADER) return malformed("not-spinel");
  const command = readPacked(reader);
  const property = reader.remaining > 0 ? readPacked(reader) : 0;
  if (Number.isNaN(command + property)) return malformed("bad-packed-integer");
  return { kind: "packet", id: header & ID_MASK, command, property, value: reader.rest() };
}

/** Makes a function that takes a stream's bytes, however they are cut up, and returns the packets that they complete. @hidden */
export function spinelReader(): (bytes: Uint8Array) => (SpinelPacket | Malformed)[] {
  let run: number[] = [];
  return (bytes) => {
    const packets = [];
    for (const byte of bytes) {
      if (byte !== FLAG && run.push(byte) <= MAX_ESCAPED_LENGTH) continue;
      if (run.length > 0) packets.push(byte === FLAG ? decodeSpinel(run) : malformed("packet-too-long"));
      run = [];
    }
    return packets;
  };
}
