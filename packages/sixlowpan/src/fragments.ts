// Fragments of RFC 4944, 5.3. Sizes and offsets count uncompressed bytes (RFC 6282, 2).
import { type ByteReader, ByteWriter } from "@rum-mesh/bytes";
import type { Ipv6Packet } from "@rum-mesh/ipv6";
import { compressHeaders } from "./iphc/compress";
import { IPV6_HEADER_LENGTH } from "./iphc/fields";
import type { LinkContext } from "./link-context";

const DISPATCH_MASK = 0xf8;
const FIRST = { dispatch: 0xc0, length: 4 };
const LATER = { dispatch: 0xe0, length: 5 };
const MAX_SIZE = 0x7ff;
const OFFSET_UNIT = 8;
/** The first fragment's header and the longest compressed IPv6 header. */
const LEAST_ROOM = FIRST.length + 41;

/** Where a fragment belongs. */
export interface FragmentHeader {
  /** Of the whole packet, uncompressed. */
  readonly size: number;
  readonly tag: number;
  /** In bytes of the uncompressed packet. */
  readonly offset: number;
}

/** What {@link fragmentPacket} needs to know. */
export interface FragmentOptions {
  /** The most bytes that a frame carries: at least 45. */
  readonly maxPayload: number;
  /** 16 bits that tell this packet's fragments from those of the sender's others. */
  readonly tag: number;
}

/**
 * Compresses a packet by RFC 6282, and gives the payloads of the frames that carry it: one if it fits,
 * and else its fragments.
 *
 * @throws RangeError for a packet over 2,047 bytes, or frames that are too small.
 */
export function fragmentPacket(
  packet: Ipv6Packet,
  link: LinkContext,
  { maxPayload, tag }: FragmentOptions,
): Uint8Array[] {
  const size = IPV6_HEADER_LENGTH + packet.payload.length;
  if (size > MAX_SIZE)
    throw new RangeError(`Fragments carry at most ${MAX_SIZE} bytes, and this packet has ${size}`);
  if (!(maxPayload >= LEAST_ROOM))
    throw new RangeError(`Fragments need frames of at least ${LEAST_ROOM} bytes, not ${maxPayload}`);
  let { headers, rest } = compressHeaders(packet, link, maxPayload);
  if (headers.length + rest.length <= maxPayload)
    return [new ByteWriter().bytes(headers).bytes(rest).finish()];

  const room = maxPayload - FIRST.length;
  if (headers.length > room) ({ headers, rest } = compressHeaders(packet, link, room));
  const begin = (dispatch: number) => new ByteWriter(maxPayload).u16be((dispatch << 8) | size).u16be(tag);
  // Every header is a multiple of the unit long, so `rest` starts on one.
  let sent = wholeUnits(room - headers.length);
  const payloads = [begin(FIRST.dispatch).bytes(headers).bytes(rest.slice(0, sent)).finish()];
  while (sent < rest.length) {
    const [left, space] = [rest.length - sent, maxPayload - LATER.length];
    const part = rest.slice(sent, sent + (left <= space ? left : wholeUnits(space)));
    payloads.push(
      begin(LATER.dispatch)
        .u8((size - left) / OFFSET_UNIT)
        .bytes(part)
        .finish(),
    );
    sent += part.length;
  }
  return payloads;
}

/** Reads a fragment header, if one starts with this dispatch byte. */
export function readFragmentHeader(
  dispatch: number,
  reader: ByteReader,
): (FragmentHeader & { isFirst: boolean }) | undefined {
  const isFirst = (dispatch & DISPATCH_MASK) === FIRST.dispatch;
  if (!isFirst && (dispatch & DISPATCH_MASK) !== LATER.dispatch) return undefined;
  return {
    size: reader.u16be() & MAX_SIZE,
    tag: reader.u16be(),
    offset: isFirst ? 0 : reader.u8() * OFFSET_UNIT,
    isFirst,
  };
}

function wholeUnits(length: number): number {
  return length - (length % OFFSET_UNIT);
}
