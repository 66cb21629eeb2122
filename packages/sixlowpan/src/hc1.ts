// The first compression of 6LoWPAN (RFC 4944, 10), which old stacks still send. It is only read.
import { type ByteReader, ByteWriter, malformed, type Malformed } from "@rum-mesh/bytes";
import { LINK_LOCAL, NextHeader } from "@rum-mesh/ipv6";
import type { Expanded } from "./iphc/expand";
import { IPV6_HEADER_LENGTH } from "./iphc/fields";
import type { LinkContext } from "./link-context";
import { NIBBLE_PORTS } from "./udp";

export const HC1_DISPATCH = 0x42;
const Elided = {
  sourcePrefix: 0x80,
  sourceId: 0x40,
  destinationPrefix: 0x20,
  destinationId: 0x10,
  traffic: 0x08,
};
const NEXT_HEADERS = [undefined, NextHeader.udp, NextHeader.icmp, 6];
const HAS_HC2 = 0x01;
const Udp = { sourcePort: 0x80, destinationPort: 0x40, length: 0x20 };

/** Restores the headers, and adds all that follows them. Its fields are packed bit by bit. */
export function expandHc1(reader: ByteReader, link: LinkContext): Expanded | Malformed {
  const encoding = reader.skip(1).u8();
  const implied = NEXT_HEADERS[(encoding >> 1) & 3];
  if (encoding & HAS_HC2 && implied !== NextHeader.udp) return malformed("unknown-next-header-encoding");
  const udp = encoding & HAS_HC2 ? reader.u8() : undefined;
  let [pool, pooled] = [0n, 0];
  function bits(count: number): bigint {
    for (; pooled < count; pooled += 8) pool = (pool << 8n) | BigInt(reader.u8());
    pooled -= count;
    return BigInt.asUintN(count, pool >> BigInt(pooled));
  }
  const number = (count: number) => Number(bits(count));
  const address = (prefix: number, id: number, derived: bigint) =>
    (encoding & prefix ? LINK_LOCAL : bits(64) << 64n) | (encoding & id ? derived : bits(64));

  const hopLimit = number(8);
  const source = address(Elided.sourcePrefix, Elided.sourceId, link.source);
  const destination = address(Elided.destinationPrefix, Elided.destinationId, link.destination);
  const writer = new ByteWriter().u32be((6 << 28) | (encoding & Elided.traffic ? 0 : number(28))).u16be(0);
  writer
    .u8(implied ?? number(8))
    .u8(hopLimit)
    .u128be(source)
    .u128be(destination);
  const lengths: [number, number][] = [[4, IPV6_HEADER_LENGTH]];
  if (udp !== undefined) {
    for (const port of [Udp.sourcePort, Udp.destinationPort])
      writer.u16be(udp & port ? NIBBLE_PORTS | number(4) : number(16));
    if (udp & Udp.length) lengths.push([IPV6_HEADER_LENGTH + 4, IPV6_HEADER_LENGTH]);
    writer.u16be(udp & Udp.length ? 0 : number(16)).u16be(number(16));
  }
  return { kind: "expanded", bytes: writer.bytes(reader.rest()).finish(), lengths };
}
