// Seeded random packets, through our own receiver and through tshark's.
import { toHex } from "@rum-mesh/bytes";
import { encodeFrame } from "@rum-mesh/ieee802154";
import { encodePacket, formatSubnet, LINK_LOCAL, parseSubnet, udpPacket } from "@rum-mesh/ipv6";
import { fragmentPacket, linkIdentifier, LowpanReceiver } from "@rum-mesh/sixlowpan";
import fc from "fast-check";
import { expect, test } from "vitest";
import { needs } from "#support/needs";
import { captureOf, packetsIn } from "#support/tshark";
import { compressIphc, expandIphc } from "./iphc";

const ends = { source: 0x0011_2233_4455_6677n, destination: 0x1234 };
const contexts = [
  "2001:db8:1::/64",
  "2001:db8:2::/48",
  "2001:db8:3:4:baad:ff:fe00:0/112",
  "2001:db8:5:6:7000::/68",
].map(parseSubnet);
const link = { source: linkIdentifier(ends.source), destination: linkIdentifier(ends.destination), contexts };

const bits = (count) => fc.bigInt(0n, 2n ** BigInt(count) - 1n);
const identifier = fc.oneof(
  fc.constantFrom(link.source, link.destination),
  fc.nat(0xffff).map(linkIdentifier),
  bits(64),
);
const subnet = fc.constantFrom(...contexts, { prefix: LINK_LOCAL, length: 64 }, parseSubnet("fe80:1::/64"));
const unicast = fc.oneof(
  {
    weight: 4,
    arbitrary: fc
      .tuple(subnet, identifier)
      .map(([{ prefix, length }, low]) => prefix | BigInt.asUintN(128 - length, low)),
  },
  { weight: 1, arbitrary: bits(125) },
);
const multicast = fc.oneof(
  fc
    .tuple(fc.constantFrom(0xff02n, 0xff05n, 0xff1en), fc.oneof(...[8, 9, 24, 25, 40, 41].map(bits)))
    .map(([high, low]) => (high << 112n) | low),
  bits(32).map((group) => (0xff3e0040n << 96n) | (contexts[0].prefix >> 32n) | group),
);
const zeroOr = (max) => fc.oneof(fc.constant(0), fc.nat(max));
const header = fc.record({
  kind: fc.constant("ipv6"),
  source: fc.oneof({ weight: 9, arbitrary: unicast }, { weight: 1, arbitrary: fc.constant(0n) }),
  destination: fc.oneof(unicast, multicast),
  trafficClass: fc.oneof(zeroOr(3), fc.nat(0xff)),
  flowLabel: zeroOr(0xfffff),
  hopLimit: fc.oneof(fc.constantFrom(1, 64, 255), fc.nat(255)),
});
const data = fc.oneof(
  fc.uint8Array({ maxLength: 90, size: "max" }),
  fc.uint8Array({ maxLength: 900, size: "max" }),
);
const port = fc.oneof(
  fc.integer({ min: 0xf0af, max: 0xf0c0 }),
  fc.integer({ min: 0xefff, max: 0xf100 }),
  fc.integer({ min: 50000, max: 50100 }),
);
const upper = fc.oneof(
  fc.record({ nextHeader: fc.constant(253), payload: data }),
  fc
    .record({ sourcePort: port, destinationPort: port, payload: data })
    .map((udp) => udpPacket({ source: 1n, destination: 2n }, udp)),
);
/** Options or routing, of an experimental type. */
const extension = fc.tuple(fc.constantFrom(0, 43, 60), fc.constantFrom(0, 1, 12));
const extend = ({ nextHeader, payload }, [protocol, units]) => ({
  nextHeader: protocol,
  payload: Uint8Array.of(
    nextHeader,
    units,
    ...(protocol === 43 ? [253, 0] : [0x1e, 8 * units + 4]),
    ...Array(8 * units + 4).fill(7),
    ...payload,
  ),
});
const plain = fc
  .tuple(header, upper, fc.array(extension, { maxLength: 2 }))
  .map(([fields, body, extensions]) => {
    const { nextHeader, payload } = extensions.reduce(extend, body);
    return { ...fields, nextHeader, payload };
  });
const tunnelled = fc
  .tuple(header, plain)
  .map(([fields, inner]) => ({ ...fields, nextHeader: 41, payload: encodePacket(inner) }));
const packets = fc.oneof({ weight: 5, arbitrary: plain }, { weight: 1, arbitrary: tunnelled });

test("any packet is restored exactly, also one whose next headers are nonsense", () => {
  const nonsense = fc.tuple(
    header,
    fc.constantFrom(0, 17, 41, 43, 44, 60, 135),
    fc.uint8Array({ max: 3, size: "medium" }),
  );
  fc.assert(
    fc.property(
      fc.oneof(
        packets,
        nonsense.map(([fields, nextHeader, payload]) => ({ ...fields, nextHeader, payload })),
      ),
      (packet) => {
        expect(toHex(encodePacket(expandIphc(compressIphc(packet, link), link)))).toBe(
          toHex(encodePacket(packet)),
        );
      },
    ),
    { numRuns: 1500 },
  );
});

test("fragments of any size fit, and give the packet once, in any order and with repeats", () => {
  fc.assert(
    fc.property(
      packets,
      fc.integer({ min: 45, max: 116 }),
      fc.infiniteStream(fc.nat()),
      (packet, maxPayload, chance) => {
        const payloads = fragmentPacket(packet, link, { maxPayload, tag: 7 });
        expect(Math.max(...payloads.map(({ length }) => length))).toBeLessThanOrEqual(maxPayload);
        const sent = payloads.length === 1 ? payloads : [...payloads, ...payloads];
        const shuffled = sent.map((payload) => [chance.next().value, payload]).sort(([a], [b]) => a - b);
        const receiver = new LowpanReceiver();
        const results = shuffled.map(([, payload]) => receiver.receive(payload, link, 0).result);
        expect(
          results
            .filter(({ kind }) => kind !== "incomplete")
            .map(encodePacket)
            .map(toHex),
        ).toEqual([toHex(encodePacket(packet))]);
      },
    ),
    { numRuns: 300 },
  );
});

test("tshark restores what the compressor and the fragmenter write", async (context) => {
  needs(context, "tshark");
  const frames = [];
  const expected = fc.sample(packets, 600).map((packet, tag) => {
    for (const payload of fragmentPacket(packet, link, { maxPayload: 100, tag }))
      frames.push({
        time: 0,
        frame: encodeFrame({ kind: "data", version: 0, sequence: 0, destinationPanId: 1, ...ends, payload }),
      });
    return [frames.length, toHex(encodePacket(packet))];
  });
  const preferences = contexts.flatMap((subnet, id) => [
    "-o",
    `6lowpan.context${id}:${formatSubnet(subnet)}`,
  ]);
  const restored = await packetsIn(
    captureOf(frames),
    ...preferences,
    "--disable-protocol",
    "zbee_nwk",
    "--disable-protocol",
    "lwm",
  );
  for (const [number, hex] of expected)
    expect(toHex(restored.get(number)), toHex(frames[number - 1].frame)).toBe(hex);
});
