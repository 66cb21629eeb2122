import { fromHex, toHex } from "@rum-mesh/bytes";
import { seededRandom } from "@rum-mesh/hal";
import { expect, test } from "vitest";
import { encodeHdlc } from "./hdlc";
import { encodeSpinel, spinelReader } from "./packet";
import { decodeReception, encodeTransmit } from "./spinel";

const read = (hex) => spinelReader()(fromHex(hex));
const framed = (hex) => toHex(encodeHdlc(fromHex(hex)));

test("asks for the protocol's version, and reads OpenThread's answer", () => {
  expect(toHex(encodeSpinel({ id: 1, command: 2, property: 1, value: fromHex("") }))).toBe("7e810201c5b27e");
  expect(read("7e8106010403db0a7e")).toEqual([
    { kind: "packet", id: 1, command: 6, property: 1, value: fromHex("0403") },
  ]);
});

test("escapes the five special bytes, and packs a property into groups of seven bits", () => {
  const bytes = encodeSpinel({ id: 2, command: 3, property: 0x1303, value: fromHex("7e7d1113f8") });
  expect(toHex(bytes)).toMatch(/^7e820383267d5e7d5d7d317d337dd8/);
});

test("any packets come back whole, however the stream is cut", () => {
  const random = seededRandom(Number(process.env.SEED ?? 1));
  const packets = Array.from({ length: 300 }, () => ({
    kind: "packet",
    id: random.below(16),
    command: random.below(300),
    property: random.below(1 << random.below(22)),
    value: Uint8Array.from({ length: random.below(160) }, () => random.below(256)),
  }));
  const stream = packets.flatMap((packet) => [...encodeSpinel(packet)]);
  const [reader, found] = [spinelReader(), []];
  while (stream.length > 0) found.push(...reader(Uint8Array.from(stream.splice(0, random.below(200)))));
  expect(found).toEqual(packets);
});

test.each([
  ["bad-check-sequence", "7e8106010403db0b7e"],
  ["truncated-packet", "7e817e"],
  ["aborted-packet", "7e81067d7e"],
  ["not-spinel", framed("410600")],
  ["bad-packed-integer", framed("8106ffffff01")],
  ["bad-packed-integer", framed("81")],
  ["packet-too-long", "00".repeat(2605)],
])("refuses a %s, and reads the packet behind it", (reason, hex) => {
  expect(read(`${hex}7e8106010403db0a7e`)).toMatchObject([{ kind: "malformed", reason }, { kind: "packet" }]);
});

test("a frame is sent with every field", () => {
  expect(encodeTransmit(fromHex("aabbcc"), 20)).toEqual(
    fromHex("0500 aabbcc 0000 14 04 03 01 01 01 01 00000000 00000000 14 7f"),
  );
});

test("a reception loses its FCS unchecked, and one that is empty, cut short or in error is refused", () => {
  const metadata = (error) => `c4 80 0000 0a00 14 00 0102030405060708 0100 ${error} 0500 0000000000`;
  const decode = (hex) => decodeReception(fromHex(hex));
  expect(decode(`0500 02005a ffff ${metadata("00")}`)).toEqual({
    kind: "reception",
    frame: fromHex("02005a"),
    rssi: -60,
    channel: 20,
  });
  expect(decode(`0000 ${metadata("00")}`).reason).toBe("bad-frame-length");
  expect(decode(`0500 02005a ffff ${metadata("11")}`).reason).toBe("receive-error");
  expect(decode("0500 02005a ffff c4 80 0000 0a00 14").reason).toBe("truncated-reception");
});
