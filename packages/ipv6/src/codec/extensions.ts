// Extension headers (RFC 8200, 4).
import { ByteReader, ByteWriter } from "@rum-mesh/bytes";
import { HEADER_LENGTH, type Ipv6Packet, NEXT_HEADER_OFFSET } from "./packet";

const Header = { hopByHop: 0, routing: 43, fragment: 44, destination: 60 } as const;
const UNIT = 8;
const PAD_1 = 0;
/** The two high bits of an option's type say what a node does that does not know it. */
const Action = { skip: 0, discard: 1 } as const;

/** One piece of a packet. */
export interface Fragment {
  readonly identification: number;
  /** In bytes. */
  readonly offset: number;
  readonly hasMore: boolean;
}

/** Why a packet's final destination refuses it. Its sender is told of an `error`, with the offset of the byte at fault. */
export interface Objection {
  readonly reason: "truncated-packet" | "unknown-option" | "unknown-next-header" | "bad-header-field";
  readonly at?: number;
}

/** A packet's chain of headers. */
export interface Chain {
  /** As it would be without them. Of a fragment other than the first, its share of the payload. */
  readonly upper: Ipv6Packet;
  /** The offset of the byte that names the upper layer. */
  readonly namedAt: number;
  /** If it is one: with all that follows its fragment header. */
  readonly fragment?: Fragment & { readonly content: Ipv6Packet };
  /** The first. */
  readonly objection?: Objection;
}

/**
 * Walks a packet's extension headers. It goes on past those that their destination would refuse, so that a filter
 * sees all that any destination could.
 *
 * @hidden
 */
export function chainOf(packet: Ipv6Packet): Chain {
  const { payload } = packet;
  let [nextHeader, at, namedAt] = [packet.nextHeader, 0, NEXT_HEADER_OFFSET];
  let [fragment, objection]: [Chain["fragment"], Objection?] = [undefined];
  const rest = (): Ipv6Packet =>
    at === 0 ? packet : { ...packet, nextHeader, payload: payload.subarray(at) };
  while (isExtension(nextHeader) && !fragment?.offset) {
    const [kind, start] = [nextHeader, HEADER_LENGTH + at];
    const length = kind === Header.fragment ? UNIT : ((payload[at + 1] ?? 0) + 1) * UNIT;
    if (at + length > payload.length)
      return { upper: rest(), namedAt, fragment, objection: objection ?? { reason: "truncated-packet" } };
    const header = payload.subarray(at, at + length);
    if (kind === Header.hopByHop && at > 0) objection ??= { reason: "unknown-next-header", at: namedAt };
    [nextHeader, namedAt, at] = [header[0] ?? 0, start, at + length];
    if (kind === Header.fragment) {
      const reader = new ByteReader(header, 2);
      const [word, identification] = [reader.u16be(), reader.u32be()];
      if (fragment) objection ??= { reason: "bad-header-field", at: start };
      fragment ??= { identification, offset: word & ~7, hasMore: (word & 1) !== 0, content: rest() };
    } else if (kind !== Header.routing) {
      objection ??= objectionToOptions(header, start);
    } else if (header[3] !== 0) {
      // No type of routing header is known, and this one has segments left.
      objection ??= { reason: "bad-header-field", at: start + 2 };
    }
  }
  return { upper: rest(), namedAt, fragment, objection };
}

function isExtension(type: number): boolean {
  return (
    type === Header.hopByHop ||
    type === Header.routing ||
    type === Header.fragment ||
    type === Header.destination
  );
}

function objectionToOptions(header: Uint8Array, start: number): Objection | undefined {
  for (let at = 2; at < header.length;) {
    const [type = 0, length = 0] = header.subarray(at);
    if (type >> 6 !== Action.skip)
      return { reason: "unknown-option", at: type >> 6 === Action.discard ? undefined : start + at };
    at += type === PAD_1 ? 1 : 2 + length;
    if (at > header.length) return { reason: "truncated-packet" };
  }
  return undefined;
}

/** Cuts a packet that has no extension headers into ones of at most `mtu` bytes. */
export function fragmentsOf(packet: Ipv6Packet, mtu: number, identification: number): Ipv6Packet[] {
  const room = (mtu - HEADER_LENGTH - UNIT) & ~7;
  return Array.from({ length: Math.ceil(packet.payload.length / room) }, (_, i) => {
    const [offset, end] = [i * room, (i + 1) * room];
    const writer = new ByteWriter().u8(packet.nextHeader).u8(0);
    writer.u16be(offset | Number(end < packet.payload.length)).u32be(identification);
    return {
      ...packet,
      nextHeader: Header.fragment,
      payload: writer.bytes(packet.payload.subarray(offset, end)).finish(),
    };
  });
}

/**
 * The packet behind a hop-by-hop header with a router alert, as multicast listeners send it (RFC 3810, 5).
 *
 * @hidden
 */
export function withRouterAlert(packet: Ipv6Packet): Ipv6Packet {
  const header = [packet.nextHeader, 0, 5, 2, 0, 0, 1, 0];
  return {
    ...packet,
    nextHeader: Header.hopByHop,
    hopLimit: 1,
    payload: Uint8Array.of(...header, ...packet.payload),
  };
}
