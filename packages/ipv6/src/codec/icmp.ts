import { ByteReader, ByteWriter, malformed, type Malformed } from "@rum-mesh/bytes";
import { DISCOVERY_HOP_LIMIT, DISCOVERY_TYPES, readDiscovery, writeDiscovery } from "./discovery";
import type { DiscoveryMessage } from "./discovery-types";
import { chainOf } from "./extensions";
import {
  checksum,
  checksummed,
  DEFAULT_HOP_LIMIT,
  type Endpoints,
  type Ipv6Packet,
  NextHeader,
} from "./packet";

const ECHO_TYPES = { "echo-request": 128, "echo-reply": 129 } as const;
const REDIRECT = 137;
const CHECKSUM_OFFSET = 2;

/** Type and code of each error (RFC 4443, 3). */
const ERRORS = {
  "no-route": [1, 0],
  prohibited: [1, 1],
  "beyond-scope": [1, 2],
  "address-unreachable": [1, 3],
  "port-unreachable": [1, 4],
  "too-big": [2, 0],
  "hop-limit-exceeded": [3, 0],
  "reassembly-timeout": [3, 1],
  "bad-header-field": [4, 0],
  "unknown-next-header": [4, 1],
  "unknown-option": [4, 2],
  "incomplete-header-chain": [4, 3],
} as const;

/** The ICMPv6 errors that the stack tells apart. */
export type IcmpErrorName = keyof typeof ERRORS;

/** A ping or its answer. */
export interface Echo {
  readonly kind: "echo-request" | "echo-reply";
  readonly identifier: number;
  readonly sequence: number;
  readonly payload: Uint8Array;
}

/** Tells the sender of a packet why it went no further. */
export interface IcmpError {
  readonly kind: "error";
  readonly error: IcmpErrorName;
  /** The MTU for `too-big`, the offset of the field for a parameter problem, else 0. */
  readonly parameter: number;
  /** The start of that packet. */
  readonly quote: Uint8Array;
}

/** A message of any other type, or an error with any other code. @hidden */
export interface OtherIcmp {
  readonly kind: "other";
  readonly type: number;
  readonly code: number;
  /** All that follows the checksum. */
  readonly body: Uint8Array;
}

/** Any ICMPv6 message. @hidden */
export type IcmpMessage = Echo | IcmpError | DiscoveryMessage | OtherIcmp;

/** Reads a packet's payload as ICMPv6, and checks its checksum. @hidden */
export function decodeIcmp(packet: Ipv6Packet): IcmpMessage | Malformed {
  const reader = new ByteReader(packet.payload);
  const [type, code] = [reader.u8(), reader.u8()];
  if (reader.skip(2).overrun) return malformed("truncated-icmp");
  if (checksum(packet) !== 0) return malformed("bad-checksum");
  const message = readBody(type, code, reader, packet);
  return reader.overrun && message.kind !== "malformed" ? malformed("truncated-icmp") : message;
}

/** A packet that carries this message, with its checksum and the hop limit that its kind calls for. @hidden */
export function icmpPacket(endpoints: Endpoints, message: IcmpMessage): Ipv6Packet {
  const writer = new ByteWriter();
  const begin = (type: number, code: number) => writer.u8(type).u8(code).u16be(0);
  let hopLimit = DEFAULT_HOP_LIMIT;
  switch (message.kind) {
    case "echo-request":
    case "echo-reply":
      begin(ECHO_TYPES[message.kind], 0)
        .u16be(message.identifier)
        .u16be(message.sequence)
        .bytes(message.payload);
      break;
    case "error": {
      const [type, code] = ERRORS[message.error];
      begin(type, code).u32be(message.parameter).bytes(message.quote);
      break;
    }
    case "other":
      begin(message.type, message.code).bytes(message.body);
      break;
    default:
      writeDiscovery(begin(DISCOVERY_TYPES[message.kind], 0), message);
      hopLimit = DISCOVERY_HOP_LIMIT;
  }
  return checksummed(
    endpoints,
    { nextHeader: NextHeader.icmp, hopLimit, payload: writer.finish() },
    CHECKSUM_OFFSET,
  );
}

/** Whether the packet is itself an ICMPv6 error or a redirect, or may be, which must never cause an error (RFC 4443, 2.4 e). */
export function isIcmpError(packet: Ipv6Packet): boolean {
  const { upper, fragment } = chainOf(packet);
  const [type = 0] = upper.payload;
  return upper.nextHeader === NextHeader.icmp && !fragment?.offset && (type < 128 || type === REDIRECT);
}

function readBody(
  type: number,
  code: number,
  reader: ByteReader,
  packet: Ipv6Packet,
): IcmpMessage | Malformed {
  const echo = keyWhere(ECHO_TYPES, (value) => value === type && code === 0);
  if (echo)
    return { kind: echo, identifier: reader.u16be(), sequence: reader.u16be(), payload: reader.rest() };
  const error = keyWhere(ERRORS, (value) => value[0] === type && value[1] === code);
  if (error) return { kind: "error", error, parameter: reader.u32be(), quote: reader.rest() };
  const discovery = keyWhere(DISCOVERY_TYPES, (value) => value === type && code === 0);
  return discovery
    ? readDiscovery(discovery, reader, packet)
    : { kind: "other", type, code, body: reader.rest() };
}

function keyWhere<Table extends object>(
  table: Table,
  matches: (value: Table[keyof Table]) => boolean,
): keyof Table | undefined {
  return (Object.keys(table) as (keyof Table)[]).find((key) => matches(table[key]));
}
