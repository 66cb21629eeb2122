import { ByteReader } from "@rum-mesh/bytes";
import {
  chainOf,
  decodeIcmp,
  decodePacket,
  decodeUdp,
  formatSubnet,
  type IcmpMessage,
  type Ipv6Packet,
  NextHeader,
  type RouterAdvertisement,
} from "@rum-mesh/ipv6";
import type { Explainer } from "@rum-mesh/points";
import { explainDatagram } from "./payloads";
import { byteCount, flag, ipv6Text, words } from "./text";
import type { DecodedFrame, Fields } from "./types";

const INNER_PACKET = 41;
const ROUTING = 43;
/** Hop-by-hop options, routing and destination options, which all give their length alike. */
const EXTENSIONS = [0, ROUTING, 60];
const UDP_HEADER_LENGTH = 8;
const OTHER_ICMP: Partial<Record<number, string>> = {
  1: "destination unreachable",
  4: "parameter problem",
  130: "multicast listener query",
  131: "multicast listener report",
  137: "redirect",
  143: "multicast listener report",
  155: "RPL control",
};

/** @returns The advertisement that the packet holds, if it is one. */
export function explainPacket(
  out: DecodedFrame,
  packet: Ipv6Packet,
  explainers: readonly Explainer[],
): RouterAdvertisement | undefined {
  const { trafficClass, flowLabel, nextHeader, hopLimit } = packet;
  const [source, destination] = [ipv6Text(packet.source), ipv6Text(packet.destination)];
  out.protocol = "IPv6";
  out.source = source;
  out.destination = destination;
  out.ip = {
    source,
    destination,
    trafficClass,
    flowLabel,
    nextHeader,
    hopLimit,
    payloadLength: packet.payload.length,
  };

  const { fragment } = chainOf(packet);
  if (fragment && (fragment.offset > 0 || fragment.hasMore)) {
    const { identification, offset, hasMore, content } = fragment;
    out.ip = { ...out.ip, fragment: { identification, offset, hasMore } };
    out.summary = `${hasMore ? "" : "last "}fragment at ${offset} of packet ${identification}, ${byteCount(content.payload)}`;
    return undefined;
  }
  const upper = upperLayer(fragment?.content ?? packet);
  if (upper.nextHeader === NextHeader.icmp) return explainIcmp(out, upper);
  out.summary = `next header ${upper.nextHeader}, ${byteCount(upper.payload)}`;
  if (upper.nextHeader === NextHeader.udp) explainUdp(out, upper, explainers);
  return undefined;
}

/** The packet as its checksum sees it: without extension headers, and with its final destination. */
function upperLayer(outer: Ipv6Packet): Ipv6Packet {
  for (let packet = outer; ;) {
    const { nextHeader, payload } = packet;
    const next = payload[0] ?? 0;
    const length = 8 * ((payload[1] ?? 0) + 1);
    if (nextHeader === INNER_PACKET) {
      const inner = decodePacket(payload);
      if (inner.kind === "malformed") return packet;
      packet = inner;
    } else if (EXTENSIONS.includes(nextHeader) && length <= payload.length) {
      const destination = nextHeader === ROUTING ? finalDestination(packet, length) : packet.destination;
      packet = { ...packet, destination, nextHeader: next, payload: payload.slice(length) };
    } else {
      return packet;
    }
  }
}

/** The last address of a routing header. RPL's leaves out the bytes that it shares with the current one (RFC 6554, 3). */
function finalDestination({ destination, payload }: Ipv6Packet, length: number): bigint {
  const [, , type, segmentsLeft, elided = 0, padding = 0] = payload;
  if (segmentsLeft === 0) return destination;
  const [shared, end] = type === 3 ? [elided & 0xf, length - (padding >> 4)] : [0, length];
  const bits = 128 - 8 * shared;
  return (
    ((destination >> BigInt(bits)) << BigInt(bits)) |
    BigInt.asUintN(bits, new ByteReader(payload, end - 16).u128be())
  );
}

function explainUdp(out: DecodedFrame, packet: Ipv6Packet, explainers: readonly Explainer[]): void {
  const verdict = decodeUdp(packet);
  if (verdict.kind === "udp") return explainDatagram(out, verdict, explainers);
  const reader = new ByteReader(packet.payload);
  if (reader.remaining >= UDP_HEADER_LENGTH)
    explainDatagram(
      out,
      {
        sourcePort: reader.u16be(),
        destinationPort: reader.u16be(),
        payload: reader.skip(4).rest(),
      },
      explainers,
    );
  flag(out, verdict.reason);
}

function explainIcmp(out: DecodedFrame, packet: Ipv6Packet): RouterAdvertisement | undefined {
  const [type, code] = [packet.payload[0], packet.payload[1]];
  const message = decodeIcmp(packet);
  out.protocol = "ICMPv6";
  if (message.kind === "malformed") {
    out.icmp = { type, code };
    out.summary = type === undefined ? "" : `type ${type}`;
    flag(out, message.reason);
    return undefined;
  }
  const [summary, fields] = describe(message);
  out.summary = summary;
  out.icmp = { type, code, kind: message.kind, ...fields };
  return message.kind === "router-advertisement" ? message : undefined;
}

function describe(message: IcmpMessage): [summary: string, fields?: Fields] {
  const name = words(message.kind);
  switch (message.kind) {
    case "echo-request":
    case "echo-reply": {
      const { identifier, sequence, payload } = message;
      return [`${name} ${sequence}, ${byteCount(payload)}`, { identifier, sequence, length: payload.length }];
    }
    case "error": {
      const { error, parameter } = message;
      return [
        `error: ${words(error)}${error === "too-big" ? `, MTU ${parameter}` : ""}`,
        { error, parameter },
      ];
    }
    case "router-solicitation":
      return [name];
    case "router-advertisement": {
      const prefixes = message.prefixes.map(formatSubnet);
      const contexts = (message.contexts ?? []).map((context) => `${context.id}=${formatSubnet(context)}`);
      const summary = [name, ...prefixes, ...contexts.map((context) => `context ${context}`)].join(", ");
      return [summary, { lifetime: message.lifetime, prefixes, contexts }];
    }
    case "neighbour-solicitation":
    case "neighbour-advertisement": {
      const target = ipv6Text(message.target);
      return [`${name} for ${target}`, { target }];
    }
    case "other":
      return [`${OTHER_ICMP[message.type] ?? `type ${message.type}`}, code ${message.code}`];
  }
}
