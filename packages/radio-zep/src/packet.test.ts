import { fromHex, toHex } from "@rum-mesh/bytes";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodePacket, encodePacket } from "./packet";

const data = { kind: "data", channel: 20, device: 0x1234, sequence: 7, lqi: 255, frame: fromHex("02006a") };
const status = {
  kind: "status",
  listening: true,
  promiscuous: false,
  channel: 11,
  panId: 0xbaad,
  shortAddress: 5,
  eui64: 0xfedcba9876543210n,
};

test("a frame has ZEP's header before it and its FCS behind it", () => {
  expect(toHex(encodePacket(data, 1500))).toBe(
    toHex(fromHex("4558 02 01 14 1234 01 ff 83aa7e81 80000000 00000007 00000000000000000000 05 02006a e479")),
  );
});

test.each([data, status, { kind: "hello" }, { kind: "status-request" }])(
  "a $kind packet reads back",
  (packet) => {
    expect(decodePacket(encodePacket(packet))).toEqual(packet);
  },
);

test("a frame with a CC24xx's metadata counts if that says its FCS was good", () => {
  const withMetadata = (last) => encodePacket(data).with(7, 0).with(-1, last);
  expect(decodePacket(withMetadata(0xec))).toEqual(data);
  expect(decodePacket(withMetadata(0x6c)).reason).toBe("bad-fcs");
});

test("a changed or cut packet is refused by name, or holds a frame that fits", () => {
  const long = { ...data, frame: new Uint8Array(125) };
  fc.assert(
    fc.property(
      fc.constantFrom(data, long, status),
      fc.nat(),
      fc.nat(255),
      fc.nat(200),
      (packet, at, byte, cut) => {
        const bytes = encodePacket(packet, 0);
        const changed = decodePacket(Uint8Array.of(...bytes.with(at % bytes.length, byte), 0, 0));
        expect(changed.frame?.length ?? 0).toBeLessThanOrEqual(125);
        expect(decodePacket(bytes.slice(0, cut % bytes.length)).kind).toBe("malformed");
      },
    ),
  );
});
