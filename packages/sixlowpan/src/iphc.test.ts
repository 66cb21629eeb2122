import { fromHex, toHex } from "@rum-mesh/bytes";
import {
  decodeUdp,
  encodePacket,
  formatAddress,
  parseAddress,
  parsePrefix,
  parseSubnet,
  udpPacket,
} from "@rum-mesh/ipv6";
import { expect, test } from "vitest";
import { expandHc01, linkIdentifier, LowpanReceiver, rumContexts, rumLink } from "./index";
import { compressHc01 } from "./hc01";
import { compressIphc, expandIphc } from "../test/iphc";

const contexts = [parseSubnet("2001:db8::/64"), undefined, parseSubnet("2001:db8:2::/48")];
const link = { source: linkIdentifier(1), destination: linkIdentifier(0x0011_2233_4455_6677n), contexts };
const packetWith = ({
  source = "fe80::ff:fe00:1",
  destination = "fe80::211:2233:4455:6677",
  ...fields
} = {}) => ({
  kind: "ipv6",
  trafficClass: 0,
  flowLabel: 0,
  nextHeader: 59,
  hopLimit: 64,
  payload: new Uint8Array(0),
  source: parseAddress(source),
  destination: parseAddress(destination),
  ...fields,
});
const udp = (hex) => ({ nextHeader: 17, payload: fromHex(hex) });

test.each([
  ["nothing", {}, "7a33 3b"],
  ["a flow label, all 20 bits of it", { flowLabel: 0xabcde, trafficClass: 1 }, "6a33 4abcde 3b"],
  ["a traffic class, ECN first", { trafficClass: 0xb9 }, "7233 6e 3b"],
  ["both, and a hop limit", { trafficClass: 0xb9, flowLabel: 0xabcde, hopLimit: 2 }, "6033 6e0abcde 3b 02"],
  ["another short address", { source: "fe80::ff:fe00:2" }, "7a23 3b 0002"],
  ["an identifier with a PAN ID in it", { source: "fe80::baad:ff:fe00:1" }, "7a13 3b baad00fffe000001"],
  ["an address in context 0", { source: "2001:db8::ff:fe00:1" }, "7a73 3b"],
  ["an address in another context", { destination: "2001:db8:2::9" }, "7ab5 02 3b 0000000000000009"],
  ["all routers", { destination: "ff02::2" }, "7a3b 3b 02"],
  ["a group of a wider scope", { destination: "ff05::1:3" }, "7a3a 3b 05010003"],
  ["a solicited-node address", { destination: "ff02::1:ff00:1" }, "7a39 3b 0201ff000001"],
  ["a group from a unicast prefix", { destination: "ff3e:40:2001:db8::1234" }, "7a3c 3b 3e0000001234"],
  ["two ports as nibbles", udp("f0b1f0b20008abcd"), "7e33 f3 12 abcd"],
  ["a destination port as a byte", udp("1234f0120008abcd"), "7e33 f1 123412 abcd"],
  ["a source port as a byte", udp("f01212340008abcd"), "7e33 f2 121234 abcd"],
  [
    "options before UDP",
    { nextHeader: 0, payload: fromHex("1100630400010203 000700070008abcd") },
    "7e33 e1 06 630400010203 f0 00070007 abcd",
  ],
])("a header with %s has its bytes", (_, fields, hex) => {
  expect(toHex(compressIphc(packetWith(fields), link))).toBe(toHex(fromHex(hex)));
  expect(expandIphc(fromHex(hex), link)).toEqual(packetWith(fields));
});

test("a source of :: needs no context", () => {
  const bare = { ...link, contexts: [] };
  expect(toHex(compressIphc(packetWith({ source: "::" }), bare))).toBe("7a433b");
  expect(expandIphc(fromHex("7a433b"), bare).source).toBe(0n);
});

test("RUM's context covers the PAN ID, so that its addresses are elided and still exact", () => {
  const path = { panId: 0xbaad, origin: 5, finalDestination: 0 };
  const rum = rumLink("rfc6282", path, rumContexts(0xbaad, parsePrefix("2001:db8:1e1:1::/64")));
  const packet = packetWith({
    source: "2001:db8:1e1:1:baad:ff:fe00:5",
    destination: "2001:db8:1e1:1:baad:ff:fe00:7",
  });
  expect(toHex(compressIphc(packet, rum))).toBe("7a763b0007");
  expect(expandIphc(fromHex("7a763b0007"), rum)).toEqual(packet);
});

test("a checksum that comes to zero travels as 0xffff in both dialects, and a zero is refused", () => {
  const make = (payload) => udpPacket(packetWith(), { sourcePort: 1, destinationPort: 2, payload });
  const packet = make(make(new Uint8Array(2)).payload.slice(6, 8));
  expect(toHex(packet.payload.slice(6, 8))).toBe("ffff");
  for (const [compress, expand] of [
    [compressIphc, expandIphc],
    [compressHc01, expandHc01],
  ]) {
    const bytes = compress(packet, link);
    expect(decodeUdp(expand(bytes, link)).kind).toBe("udp");
    expect(decodeUdp(expand(bytes.fill(0, -4, -2), link)).reason).toBe("bad-checksum");
  }
});

test.each([
  ["padding that was left out", "7e33 e0 3b 03 1e0107", "3b001e0107010100"],
  ["one byte of it", "7e33 e6 3b 05 1e03070707", "3b001e0307070700"],
  ["a fragment header with its length", "7e33 e4 3b 06 000100000009", "3b00000100000009"],
  ["one with its reserved byte", "7e33 e4 3b 00 000100000009", "3b00000100000009"],
])("what other stacks send is restored: %s", (_, hex, payload) => {
  expect(toHex(expandIphc(fromHex(hex), link).payload)).toBe(payload);
});

test("an elided UDP checksum is worked out", () => {
  expect(decodeUdp(expandIphc(fromHex("7e33 f7 12 616263"), link))).toMatchObject({
    payload: fromHex("616263"),
  });
});

test("mesh and broadcast headers are read, and the mesh's addresses are the ones that are elided", () => {
  const { mesh, broadcastSequence, result } = new LowpanReceiver().receive(
    fromHex("9f 20 0102030405060708 0009 50 2a 7a333b"),
    link,
    0,
  );
  expect([mesh, broadcastSequence]).toEqual([
    { hopsLeft: 32, origin: 0x0102030405060708n, finalDestination: 9 },
    42,
  ]);
  expect([result.source, result.destination].map(formatAddress)).toEqual([
    "fe80::302:304:506:708",
    "fe80::ff:fe00:9",
  ]);
});

test("uncompressed IPv6 is read", () => {
  const payload = Uint8Array.of(0x41, ...encodePacket(packetWith()));
  expect(new LowpanReceiver().receive(payload, link, 0)).toMatchObject({
    header: "uncompressed",
    result: packetWith(),
  });
});

test.each([
  ["", "unknown-dispatch"],
  ["43fb", "unknown-dispatch"],
  ["7a03 3b 2001", "truncated-header"],
  ["7e33 e1 10 00", "truncated-header"],
  ["b100", "truncated-header"],
  ["7af3 10 3b", "unknown-context"],
  ["7a34 3b", "reserved-address-form"],
  ["7a3d 3b", "reserved-address-form"],
  ["7e33 ea", "unknown-next-header-encoding"],
  ["7e33 e2 3b 01 00", "bad-extension-length"],
  ["c010 0001 7a333b", "bad-fragment"],
  ["e050 0001 00 0102", "bad-fragment"],
  ["e050 0001 0a 01", "bad-fragment"],
])("%s is refused as %s", (hex, reason) => {
  expect(new LowpanReceiver().receive(fromHex(hex), link, 0).result.reason).toBe(reason);
});
