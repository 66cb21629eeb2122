import { fromHex, fromLatin1, toHex } from "@rum-mesh/bytes";
import fc from "fast-check";
import { expect, test } from "vitest";
import {
  appendFcs,
  checkChannel,
  decodeFrame,
  encodeFrame,
  formatEui64,
  hasValidFcs,
  hopTime,
  parseEui64,
  tryParseEui64,
  PHYS,
} from "./index";

test("the FCS is CRC-16/KERMIT, and notices any one wrong bit", () => {
  const psdu = appendFcs(fromLatin1("123456789"));
  expect(toHex(psdu.slice(-2))).toBe("8921");
  expect(hasValidFcs(psdu)).toBe(true);
  for (let bit = 0; bit < psdu.length * 8; bit++) {
    expect(hasValidFcs(psdu.with(bit >> 3, psdu[bit >> 3] ^ (1 << (bit & 7))))).toBe(false);
  }
});

test("a frame from an EUI-64 to a short address is read field by field", () => {
  expect(decodeFrame(fromHex("63c8 07 adba 0400 0677665544332211 01040003"))).toEqual({
    kind: "command",
    version: 0,
    secured: false,
    framePending: false,
    ackRequest: true,
    sequence: 7,
    destinationPanId: 0xbaad,
    destination: 4,
    source: 0x1122334455667706n,
    payload: fromHex("01040003"),
  });
});

test.each([
  ["", "truncated-frame"],
  ["618800adba01", "truncated-frame"],
  ["678800", "unknown-frame-type"],
  ["61a800adba01000000", "unknown-frame-version"],
  ["618400adba01000000", "bad-address-mode"],
  ["618000adba0100", "bad-address-mode"],
  ["00".repeat(126), "oversized-frame"],
])("%s is refused as %s", (hex, reason) => {
  expect(decodeFrame(fromHex(hex))).toEqual({ kind: "malformed", reason });
});

test("whatever decodes encodes to the same bytes, reserved bits aside", () => {
  let decoded = 0;
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 2, maxLength: 125, size: "max" }), (bytes) => {
      bytes[0] &= 0x7b;
      bytes[1] &= 0xdc;
      const frame = decodeFrame(bytes);
      if (frame.kind === "malformed") return;
      decoded++;
      expect(encodeFrame(frame)).toEqual(bytes);
    }),
  );
  expect(decoded).toBeGreaterThan(50);
});

test("an acknowledged hop takes what the standard's timing adds up to", () => {
  const times = ["oqpsk-2450", "bpsk-40"].flatMap((name) => [14, 125].map((n) => hopTime(PHYS[name], n)));
  expect(times).toEqual([2688, 6240, 9150, 31350]);
  expect([PHYS["oqpsk-2450"].ackWait / 16, PHYS["bpsk-20"].ackWait / 50]).toEqual([54, 120]);
});

test("a wrong channel is refused with the right ones", () => {
  expect(() => checkChannel(PHYS["oqpsk-2450"], 5)).toThrow("oqpsk-2450 has channels 11 to 26, not 5");
  expect(() => checkChannel(PHYS["bpsk-20"], 5)).toThrow("only channel 0");
});

test("an EUI-64 is written with colons and read in the usual spellings", () => {
  expect(formatEui64(0x000425ffff17530an)).toBe("00:04:25:ff:ff:17:53:0a");
  expect(() => parseEui64("0425")).toThrow('"0425" is not an EUI-64');
  expect(["00-04-25-FF-FF-17-53-0A", "0x000425ffff17530a", "0425"].map(tryParseEui64)).toEqual([
    0x000425ffff17530an,
    0x000425ffff17530an,
    undefined,
  ]);
});
