import fc from "fast-check";
import { expect, test } from "vitest";
import { ByteReader, ByteWriter, fromHex, fromLatin1, toHex, toLatin1 } from "./index";

test("fields are written in the byte order that their names say", () => {
  const bytes = new ByteWriter(1).u16le(0x0102).u16be(0x0102).u32le(0xf1020304).u64be(0xa1a2a3a4a5a6a7a8n);
  expect(toHex(bytes.finish())).toBe("02010102040302f1a1a2a3a4a5a6a7a8");
});

test.each([
  ["u16le", fc.nat(0xffff)],
  ["u16be", fc.nat(0xffff)],
  ["u32le", fc.integer({ min: 0, max: 0xffffffff })],
  ["u32be", fc.integer({ min: 0, max: 0xffffffff })],
  ["u64le", fc.bigInt(0n, 2n ** 64n - 1n)],
  ["u64be", fc.bigInt(0n, 2n ** 64n - 1n)],
  ["u128be", fc.bigInt(0n, 2n ** 128n - 1n)],
])("%s reads back what was written", (field, values) => {
  fc.assert(
    fc.property(
      values,
      (value) => new ByteReader(new ByteWriter()[field](value).finish())[field]() === value,
    ),
  );
});

test("reading past the end is noted, not thrown", () => {
  const reader = new ByteReader(fromHex("0102"));
  reader.u16le();
  expect(reader.overrun).toBe(false);
  expect([reader.u8(), reader.bytes(4).length, reader.overrun]).toEqual([0, 0, true]);
});

test("hex is read as people paste it, and refused with the cause", () => {
  expect(toHex(fromHex("0x61, 0X88 0A:ff-00\n"))).toBe("61880aff00");
  expect(() => fromHex("61g8")).toThrow('"g" is not a hex digit');
  expect(() => fromHex("618")).toThrow("whole bytes");
});

test("Latin-1 keeps every byte", () => {
  const all = Uint8Array.from({ length: 256 }, (_, i) => i);
  expect(fromLatin1(toLatin1(all))).toEqual(all);
});

test("a range of bytes is written after what was there, and the writer grows for it", () => {
  expect(toHex(new ByteWriter(1).u8(9).range(fromHex("0102030405"), 1, 4).finish())).toBe("09020304");
});
