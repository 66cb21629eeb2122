import { ByteReader, type ByteWriter, malformed, type Malformed } from "@rum-mesh/bytes";
import { isLinkLocal, isMulticast } from "../address";
import { subnetOf } from "../subnet";
import type {
  ContextInformation,
  DiscoveryMessage,
  Preference,
  PrefixInformation,
  RouteInformation,
} from "./discovery-types";
import { DEFAULT_HOP_LIMIT, type Ipv6Packet } from "./packet";

/** Proves that no router has forwarded the message (RFC 4861, 3.1). */
export const DISCOVERY_HOP_LIMIT = 255;

export const DISCOVERY_TYPES = {
  "router-solicitation": 133,
  "router-advertisement": 134,
  "neighbour-solicitation": 135,
  "neighbour-advertisement": 136,
} as const;

const Option = { sourceLinkAddress: 1, targetLinkAddress: 2, prefix: 3, route: 24, context: 34 } as const;
const OPTION_UNIT = 8;
const NeighbourFlag = { router: 0x80, solicited: 0x40, override: 0x20 } as const;
const PrefixFlag = { onLink: 0x80, autonomous: 0x40 } as const;
const CONTEXT_COMPRESSES = 0x10;
/** By their two bits. The third is reserved. */
const PREFERENCES = [0, 1, undefined, -1] as const;

/** Reads what follows the ICMPv6 checksum, with the checks of RFC 4861, 6.1 and 7.1. */
export function readDiscovery(
  kind: DiscoveryMessage["kind"],
  reader: ByteReader,
  packet: Ipv6Packet,
): DiscoveryMessage | Malformed {
  if (packet.hopLimit !== DISCOVERY_HOP_LIMIT) return malformed("discovery-from-off-link");
  const message = readFixedPart(kind, reader);
  if (reader.overrun) return malformed("truncated-icmp");
  if ("target" in message && isMulticast(message.target)) return malformed("bad-discovery-target");
  if (kind === "router-advertisement" && !isLinkLocal(packet.source))
    return malformed("discovery-from-off-link");

  let linkAddress: Uint8Array | undefined;
  const prefixes: PrefixInformation[] = [];
  let contexts: ContextInformation[] | undefined;
  let routes: RouteInformation[] | undefined;
  while (reader.remaining > 0) {
    const type = reader.u8();
    const length = reader.u8() * OPTION_UNIT - 2;
    if (length < 0 || length > reader.remaining) return malformed("bad-discovery-option");
    const body = reader.bytes(length);
    if (type === linkAddressOption(kind)) linkAddress = body;
    if (type === Option.prefix && length === 4 * OPTION_UNIT - 2)
      prefixes.push(readPrefix(new ByteReader(body)));
    const context = type === Option.context && readContext(new ByteReader(body));
    if (context) (contexts ??= []).push(context);
    const route = type === Option.route && readRoute(new ByteReader(body));
    if (route) (routes ??= []).push(route);
  }
  return message.kind === "router-advertisement"
    ? { ...message, linkAddress, prefixes, contexts, ...(routes && { routes }) }
    : { ...message, linkAddress };
}

export function writeDiscovery(writer: ByteWriter, message: DiscoveryMessage): void {
  switch (message.kind) {
    case "router-solicitation":
      writer.u32be(0);
      break;
    case "router-advertisement":
      writer
        .u8(DEFAULT_HOP_LIMIT)
        .u8(bitsOf(message.preference ?? 0))
        .u16be(message.lifetime)
        .u64be(0n);
      break;
    case "neighbour-solicitation":
      writer.u32be(0).u128be(message.target);
      break;
    case "neighbour-advertisement":
      writer.u32be(flagsOf(message, NeighbourFlag) << 24).u128be(message.target);
  }
  if (message.linkAddress) {
    const units = Math.ceil((2 + message.linkAddress.length) / OPTION_UNIT);
    const padding = new Uint8Array(units * OPTION_UNIT - 2 - message.linkAddress.length);
    writer.u8(linkAddressOption(message.kind)).u8(units).bytes(message.linkAddress).bytes(padding);
  }
  if (message.kind !== "router-advertisement") return;
  for (const prefix of message.prefixes) writePrefix(writer, prefix);
  for (const context of message.contexts ?? []) writeContext(writer, context);
  for (const route of message.routes ?? []) writeRoute(writer, route);
}

function readFixedPart(kind: DiscoveryMessage["kind"], reader: ByteReader): DiscoveryMessage {
  const word = reader.u32be();
  switch (kind) {
    case "router-solicitation":
      return { kind };
    case "router-advertisement": {
      reader.skip(8); // reachable time and retransmission timer
      const preference = PREFERENCES[(word >> 19) & 3];
      return { kind, lifetime: word & 0xffff, prefixes: [], ...(preference && { preference }) };
    }
    case "neighbour-solicitation":
      return { kind, target: reader.u128be() };
    case "neighbour-advertisement": {
      const has = (flag: number) => ((word >>> 24) & flag) !== 0;
      const { router, solicited, override } = NeighbourFlag;
      return {
        kind,
        target: reader.u128be(),
        router: has(router),
        solicited: has(solicited),
        override: has(override),
      };
    }
  }
}

function readPrefix(reader: ByteReader): PrefixInformation {
  const [length, flags] = [reader.u8(), reader.u8()];
  return {
    length,
    onLink: (flags & PrefixFlag.onLink) !== 0,
    autonomous: (flags & PrefixFlag.autonomous) !== 0,
    validLifetime: reader.u32be(),
    preferredLifetime: reader.u32be(),
    prefix: reader.skip(4).u128be(),
  };
}

function writePrefix(writer: ByteWriter, information: PrefixInformation): void {
  writer.u8(Option.prefix).u8(4).u8(information.length).u8(flagsOf(information, PrefixFlag));
  writer
    .u32be(information.validLifetime)
    .u32be(information.preferredLifetime)
    .u32be(0)
    .u128be(information.prefix);
}

function readContext(reader: ByteReader): ContextInformation | undefined {
  const [length, id, lifetime] = [reader.u8(), reader.u8() & 0xf, reader.skip(2).u16be()];
  if (length > Math.min(128, 8 * reader.remaining)) return undefined;
  return { id, lifetime, ...subnetOf(reader.u128be(), length) };
}

function writeContext(writer: ByteWriter, { id, lifetime, prefix, length }: ContextInformation): void {
  const isLong = length > 64;
  writer
    .u8(Option.context)
    .u8(isLong ? 3 : 2)
    .u8(length)
    .u8(CONTEXT_COMPRESSES | id)
    .u16be(0)
    .u16be(lifetime);
  if (isLong) writer.u128be(prefix);
  else writer.u64be(prefix >> 64n);
}

function readRoute(reader: ByteReader): RouteInformation | undefined {
  const [length, preference, lifetime] = [reader.u8(), PREFERENCES[(reader.u8() >> 3) & 3], reader.u32be()];
  if (preference === undefined || reader.remaining > 16 || length > 8 * reader.remaining) return undefined;
  const prefix = reader.remaining > 8 ? reader.u128be() : reader.u64be() << 64n;
  return { ...subnetOf(prefix, length), preference, lifetime };
}

function writeRoute(writer: ByteWriter, { prefix, length, preference, lifetime }: RouteInformation): void {
  writer.u8(Option.route).u8(3).u8(length).u8(bitsOf(preference)).u32be(lifetime).u128be(prefix);
}

function bitsOf(preference: Preference): number {
  return PREFERENCES.indexOf(preference) << 3;
}

function linkAddressOption(kind: DiscoveryMessage["kind"]): number {
  return kind === "neighbour-advertisement" ? Option.targetLinkAddress : Option.sourceLinkAddress;
}

function flagsOf<Name extends string>(
  values: Record<NoInfer<Name>, boolean>,
  bits: Record<Name, number>,
): number {
  return (Object.keys(bits) as Name[]).reduce((flags, name) => flags | (values[name] ? bits[name] : 0), 0);
}
