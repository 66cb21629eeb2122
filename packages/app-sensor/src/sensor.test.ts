import { fromHex, printable, toHex } from "@rum-mesh/bytes";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeSensorMessage, encodeSensorMessage } from "./codec";
import { formatNumber, parseNumber } from "./text";

test.each([
  ["02706f726368000000", { kind: "set-name", name: "porch" }],
  ["030a00", { kind: "reading-request", tenths: 10 }],
  [
    "0401003131342e30306465674600706f726368000000",
    { kind: "reading", address: 1, value: "114.00", units: "degF", name: "porch" },
  ],
  ["05", { kind: "calibration-request" }],
  ["060101006465674600", { kind: "calibration-info", points: 1, address: 1, units: "degF" }],
  ["07", { kind: "raw-request" }],
  ["088c8a", { kind: "raw-value", raw: 0x8a8c }],
  ["090037322e3500000000", { kind: "calibration-point", index: 0, value: "72.5" }],
])("%s is %j, whatever follows it", (hex, message) => {
  expect(toHex(encodeSensorMessage(message))).toBe(hex);
  expect(decodeSensorMessage(fromHex(`${hex}40ff`))).toEqual(message);
  expect(decodeSensorMessage(fromHex(hex.slice(0, -2)))?.kind).toBe(hex.length > 2 ? "malformed" : undefined);
});

test("a name is cut between characters, and one that is not UTF-8 is Latin-1", () => {
  expect(decodeSensorMessage(encodeSensorMessage({ kind: "set-name", name: "Gewächsö" })).name).toBe(
    "Gewächs",
  );
  expect(decodeSensorMessage(fromHex("02b043000000000000")).name).toBe("°C");
});

test.each([
  [41, "41.000"],
  [-12.3456, "-12.35"],
  [99999.7, "100000"],
  [1234567, "1.23e6"],
  [0.00001234, "1.2e-5"],
  [0, "0.0000"],
])("%d is sent as %s", (value, text) => expect(formatNumber(value, 6)).toBe(text));

test("any ordinary value fits its field, and reads back as nearly itself", () => {
  fc.assert(
    fc.property(fc.double({ min: -1e9, max: 1e9, noNaN: true }), (value) => {
      const text = formatNumber(value, 6);
      return (
        text.length <= 6 && Math.abs(parseNumber(text) - value) <= Math.max(Math.abs(value) * 0.05, 1e-3)
      );
    }),
  );
});

test("controls and marks that reverse text are escaped, and nothing else", () => {
  expect(printable("a\x1b[0m\r\n\x9b\u202eé 温")).toBe("a\\x1b[0m\\x0d\\x0a\\x9b\\u202eé 温");
});
