import { fromHex, toHex } from "@rum-mesh/bytes";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeRumFrame, encodeRumFrame } from "./index";

const eui64 = 0x1122334455667706n;
const pan = { panId: 0x2d1a };

// As Atmel's firmware sent them, in a chain of five hops.
const FRAMES = [
  ["030803ffffffff07", { kind: "beacon-request", sequence: 3, panId: 0xffff }],
  [
    "00800a1a2d0000ff400600",
    { kind: "beacon", sequence: 10, ...pan, source: 0, superframe: 0x40ff, networkId: 6, hops: 0 },
  ],
  [
    "63c8001a2d0400067766554433221101040003",
    { kind: "association-request", sequence: 0, ...pan, destination: 4, eui64, parent: 4, role: "end" },
  ],
  [
    "6388021a2d03000400010400067766554433221103",
    {
      kind: "indirect-association-request",
      sequence: 2,
      ...pan,
      destination: 3,
      source: 4,
      parent: 4,
      eui64,
      role: "end",
    },
  ],
  [
    "6388081a2d0100000002040006776655443322110500",
    {
      kind: "indirect-association-response",
      sequence: 8,
      ...pan,
      destination: 1,
      source: 0,
      parent: 4,
      eui64,
      address: 5,
    },
  ],
  [
    "638c041a2d06776655443322110400020500",
    { kind: "association-response", sequence: 4, ...pan, eui64, source: 4, address: 5 },
  ],
  [
    "6388091a2d01000000bb040003000200",
    { kind: "routing", sequence: 9, ...pan, destination: 1, source: 0, route: [4, 3, 2] },
  ],
  [
    "618802adba00000100000001008501",
    {
      kind: "data",
      sequence: 2,
      panId: 0xbaad,
      destination: 0,
      source: 1,
      finalDestination: 0,
      origin: 1,
      type: 5,
      sleepy: true,
      payload: Uint8Array.of(1),
    },
  ],
];

test.each(FRAMES)("%s is read and written as Atmel's firmware does", (hex, frame) => {
  expect(decodeRumFrame(fromHex(hex))).toEqual(frame);
  expect(toHex(encodeRumFrame(frame))).toBe(hex);
});

test.each([
  ["", "truncated-frame"],
  ["618802adba0000010000000100", "truncated-frame"],
  ["6388091a2d01000000bb", "truncated-frame"],
  ["6388091a2d01000000bb040003", "truncated-frame"],
  ["00800a1a2d0000ff40060000", "trailing-bytes"],
  ["63c8001a2d0400067766554433221101040009", "unknown-node-type"],
  ["718804adba0100000001000000020000", "not-rum"],
  ["6388091a2d0100000004", "not-rum"],
  ["02002a", "not-rum"],
])("%s is refused as %s", (hex, reason) => {
  expect(decodeRumFrame(fromHex(hex))).toEqual({ kind: "malformed", reason });
});

test("a payload of 111 bytes fills a frame, and one more is refused with the limit", () => {
  const [, frame] = FRAMES.at(-1);
  expect(encodeRumFrame({ ...frame, payload: new Uint8Array(111) })).toHaveLength(125);
  expect(() => encodeRumFrame({ ...frame, payload: new Uint8Array(112) })).toThrow("at most 111 bytes");
});

test("a damaged frame is either refused or read so that it encodes to the same bytes", () => {
  fc.assert(
    fc.property(fc.constantFrom(...FRAMES), fc.nat(), fc.nat(255), fc.nat(30), ([hex], at, value, length) => {
      const whole = fromHex(hex);
      const bytes = whole.with(at % whole.length, value).slice(0, length);
      const frame = decodeRumFrame(bytes);
      if (frame.kind === "malformed") expect(frame.reason).toMatch(/^[a-z-]+$/);
      else expect(encodeRumFrame(frame)).toEqual(bytes);
    }),
  );
});
