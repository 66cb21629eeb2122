import { fromHex, toHex } from "@rum-mesh/bytes";
import { decodeUdp, formatAddress, LINK_LOCAL, parseAddress, parsePrefix, udpPacket } from "@rum-mesh/ipv6";
import fc from "fast-check";
import { expect, test } from "vitest";
import { expandHc01 } from "./index";
import { compressHc01 } from "./hc01";
import { rumIdentifier } from "./identifiers";

const prefix = parsePrefix("2001:db8:1e1:1::/64");
const link = {
  source: rumIdentifier(0xbaad, 1),
  destination: rumIdentifier(0xbaad, 0),
  contexts: [undefined, { prefix, length: 64 }],
};
const HOST = "20010db801e10000459d00fffe29bcf5";

test("a datagram from Atmel's firmware is restored with a right checksum, and compressed to the same bytes", () => {
  const hex = `03f0d0${HOST}fb014a655432322e330a`;
  const packet = expandHc01(fromHex(hex), link);
  expect(formatAddress(packet.source)).toBe("2001:db8:1e1:1:baad:ff:fe00:1");
  expect(decodeUdp(packet)).toMatchObject({ sourcePort: 61616, destinationPort: 61617 });
  expect(toHex(compressHc01(packet, link))).toBe(hex);
});

const plain = {
  kind: "ipv6",
  trafficClass: 0,
  flowLabel: 0,
  nextHeader: 59,
  hopLimit: 64,
  payload: new Uint8Array(0),
};
const elided = { ...plain, source: prefix | link.source, destination: LINK_LOCAL | link.destination };

test.each([
  [{}, "03d0dc3b"],
  [{ flowLabel: 0xabcde }, "0390dc6abcde3b"],
  [{ trafficClass: 0x28 }, "0350dc283b"],
  [{ trafficClass: 0x28, flowLabel: 0xabcde, hopLimit: 63 }, "0300dc628abcde3b3f"],
  [{ hopLimit: 1 }, "03c8dc3b"],
  [{ hopLimit: 255, destination: parseAddress("ff02::2") }, "03d8d83ba402"],
  [{ destination: parseAddress("2001:db8:1e1:1::7fff") }, "03d0d93b7fff"],
  [{ destination: parseAddress("2001:db8:1e1:1::8000") }, "03d0d53b0000000000008000"],
  [{ destination: parseAddress("ff02::1:ff00:1") }, "03d0d03bff0200000000000000000001ff000001"],
  [{ source: 0n }, `03d00c3b${"00".repeat(16)}`],
])("each mode has its bytes: %#", (fields, hex) => {
  expect(toHex(compressHc01({ ...elided, ...fields }, link))).toBe(hex);
  expect(expandHc01(fromHex(hex), link)).toEqual({ ...elided, ...fields });
});

test("any packet is restored exactly", () => {
  const identifier = fc.oneof(
    fc.constantFrom(link.source, link.destination),
    fc.bigInt(0n, 0x1ffffn),
    fc.bigInt(0n, 2n ** 64n - 1n),
  );
  const upper = fc.constantFrom(prefix, LINK_LOCAL, 0xff02n << 112n, 0xff1en << 112n, 0n, 0x2001n << 112n);
  const address = fc.tuple(upper, identifier).map(([high, low]) => high | low);
  const port = fc.oneof(fc.integer({ min: 0xf0af, max: 0xf0c0 }), fc.nat(0xffff));
  const zeroOr = (max) => fc.oneof(fc.constant(0), fc.nat(max));
  const header = fc.record({
    source: address,
    destination: address,
    trafficClass: zeroOr(0xff),
    flowLabel: zeroOr(0xfffff),
    hopLimit: fc.oneof(fc.constantFrom(1, 64, 255), fc.nat(255)),
  });
  const body = fc.oneof(
    fc.record({ nextHeader: fc.constantFrom(17, 58, 0), payload: fc.uint8Array() }),
    fc
      .record({ sourcePort: port, destinationPort: port, payload: fc.uint8Array() })
      .map((udp) => udpPacket(elided, udp)),
  );
  fc.assert(
    fc.property(header, body, fc.boolean(), (fields, { nextHeader, payload }, inlineSource) => {
      const packet = { kind: "ipv6", ...fields, nextHeader, payload };
      expect(expandHc01(compressHc01(packet, link, { inlineSource }), link)).toEqual(packet);
    }),
    { numRuns: 2000 },
  );
});

test.each([
  ["", "unknown-dispatch"],
  ["03d0", "truncated-header"],
  [`03d0d03a${HOST.slice(2)}`, "truncated-header"],
  ["03f0ddfb10", "truncated-header"],
  ["03d0ec3a", "unknown-context"],
  ["03d0c83a8002", "bad-multicast-form"],
  ["03f0dd0000", "unknown-next-header-encoding"],
])("%s is refused as %s", (hex, reason) => expect(expandHc01(fromHex(hex), link).reason).toBe(reason));
