import { fromHex, fromLatin1, toHex } from "@rum-mesh/bytes";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  decodeIcmp,
  decodePacket,
  decodeUdp,
  encodePacket,
  formatAddress,
  icmpPacket,
  parseAddress,
  tryParseAddress,
  parsePrefix,
  udpPacket,
} from "./index";

const endpoints = {
  source: parseAddress("2001:db8:1e1:0:459d:ff:fe29:bcf5"),
  destination: parseAddress("2001:db8:1e1:1:baad:ff:fe00:1"),
};

describe("addresses", () => {
  test("are written as the platform's URL parser writes them, and read back", () => {
    const groups = fc.array(fc.oneof(fc.constant(0), fc.nat(0xffff)), { minLength: 8, maxLength: 8 });
    fc.assert(
      fc.property(groups, (values) => {
        const long = values.map((value) => value.toString(16).toUpperCase()).join(":");
        const short = formatAddress(parseAddress(long));
        expect(`[${short}]`).toBe(new URL(`http://[${long}]`).hostname);
        expect(parseAddress(short)).toBe(parseAddress(long));
      }),
    );
  });

  test("may end in a dotted quad", () => expect(parseAddress("::ffff:192.0.2.1")).toBe(0xffffc0000201n));

  test.each([
    "",
    ":",
    "1::2::3",
    "1:2:3:4:5:6:7",
    "1:2:3:4:5:6:7::8",
    "12345::",
    "g::",
    ":::",
    "::1.2.3.256",
    "::1%eth0",
  ])("%j is not one", (text) => {
    expect(tryParseAddress(text)).toBeUndefined();
    expect(() => parseAddress(text)).toThrow("is not an IPv6 address");
  });

  test.each([
    ["2001:db8::/48", "must be a /64"],
    ["2001:db8::1/64", "write 2001:db8::/64"],
    ["fe80::/64", "not a routable prefix"],
    ["banana", "is not an IPv6 prefix"],
  ])("the prefix %s is refused with the cause", (text, cause) =>
    expect(() => parsePrefix(text)).toThrow(cause),
  );
});

describe("UDP", () => {
  const datagram = { sourcePort: 61617, destinationPort: 61616, payload: fromLatin1("T\n") };

  test("has the checksum that another stack gives it", () => {
    expect(toHex(udpPacket(endpoints, datagram).payload)).toBe("f0b1f0b0000aafcd540a");
  });

  test("sends a checksum of zero as 0xffff, accepts that, and drops a real zero", () => {
    const sum = udpPacket(endpoints, { ...datagram, payload: new Uint8Array(2) }).payload.slice(6, 8);
    const packet = udpPacket(endpoints, { ...datagram, payload: sum });
    expect(toHex(packet.payload.slice(6, 8))).toBe("ffff");
    expect(decodeUdp(packet).kind).toBe("udp");
    packet.payload.fill(0, 6, 8);
    expect(decodeUdp(packet).reason).toBe("bad-checksum");
  });

  test("notices any one changed byte", () => {
    fc.assert(
      fc.property(fc.uint8Array(), fc.nat(), fc.integer({ min: 1, max: 255 }), (payload, at, change) => {
        const bytes = encodePacket(udpPacket(endpoints, { ...datagram, payload }));
        expect(decodeUdp(decodePacket(bytes)).payload).toEqual(payload);
        bytes[8 + (at % (bytes.length - 8))] ^= change;
        expect(decodeUdp(decodePacket(bytes)).kind).toBe("malformed");
      }),
    );
  });
});

describe("ICMPv6", () => {
  const link = {
    source: parseAddress("fe80::baad:ff:fe00:0"),
    destination: parseAddress("fe80::baad:ff:fe00:1"),
  };
  const advertisement = {
    kind: "router-advertisement",
    lifetime: 1800,
    linkAddress: new Uint8Array(6),
    prefixes: [
      {
        prefix: parsePrefix("2001:db8:1e1:1::/64"),
        length: 64,
        onLink: true,
        autonomous: true,
        validLifetime: 0xffffffff,
        preferredLifetime: 0xffffffff,
      },
    ],
  };

  test("an advertisement has the bytes that Atmel's firmware accepts", () => {
    expect(toHex(icmpPacket(link, advertisement).payload)).toBe(
      "86004dc64000070800000000000000000101000000000000030440c0ffffffffffffffff0000000020010db801e100010000000000000000",
    );
  });

  test.each([
    advertisement,
    { kind: "router-solicitation", linkAddress: fromHex("000100000000") },
    { kind: "neighbour-solicitation", target: link.destination },
    { kind: "neighbour-advertisement", target: link.source, router: true, solicited: false, override: true },
    { kind: "echo-request", identifier: 1, sequence: 2, payload: fromHex("010203") },
    { kind: "error", error: "too-big", parameter: 1280, quote: fromHex("60") },
    { kind: "other", type: 155, code: 1, body: fromHex("00") },
  ])("$kind is read back as written", (message) =>
    expect(decodeIcmp(icmpPacket(link, message))).toEqual(message),
  );

  test("neighbour discovery is refused from off the link, or with an option of no length", () => {
    expect(decodeIcmp({ ...icmpPacket(link, advertisement), hopLimit: 64 }).reason).toBe(
      "discovery-from-off-link",
    );
    const endless = icmpPacket(link, { kind: "other", type: 133, code: 0, body: fromHex("00000000 0100") });
    expect(decodeIcmp({ ...endless, hopLimit: 255 }).reason).toBe("bad-discovery-option");
  });
});

test("a packet that is cut short, or is not IPv6, is refused", () => {
  const bytes = encodePacket(
    udpPacket(endpoints, { sourcePort: 1, destinationPort: 2, payload: new Uint8Array(4) }),
  );
  expect(decodePacket(bytes.slice(0, -1)).reason).toBe("truncated-packet");
  expect(decodePacket(bytes.with(0, 0x45)).reason).toBe("not-ipv6");
});
