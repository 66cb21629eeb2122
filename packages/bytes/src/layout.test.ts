import { expect, test } from "vitest";
import { fromHex, layout, toHex } from "./index";

const RECORD = layout({ small: "u8", medium: "u16le", large: "u32le", huge: "u64le", tag: 2 });
const VALUE = {
  small: 1,
  medium: 0x0203,
  large: 0xf4050607,
  huge: 0xf8090a0b0c0d0e0fn,
  tag: fromHex("aabb"),
};
const HEX = "01" + "0302" + "070605f4" + "0f0e0d0c0b0a09f8" + "aabb";

test("fields lie in the order of the layout, not of the record, and are little-endian", () => {
  const { small, ...rest } = VALUE;
  expect(toHex(RECORD.encode({ ...rest, unknown: 9, small }))).toBe(HEX);
  expect([RECORD.decode(fromHex(HEX)), RECORD.length]).toEqual([VALUE, 17]);
});

test("too few bytes give no record, and further ones are ignored", () => {
  for (let length = 0; length < RECORD.length; length++)
    expect(RECORD.decode(fromHex(HEX).subarray(0, length))).toBeUndefined();
  expect(RECORD.decode(fromHex(`${HEX}ff`))).toEqual(VALUE);
});

test("several records follow each other, and only whole ones are read", () => {
  const records = [VALUE, { ...VALUE, small: 2 }];
  const bytes = RECORD.encode(...records);
  expect(RECORD.decodeAll(bytes)).toEqual(records);
  expect(RECORD.decodeAll(bytes.subarray(0, -1))).toEqual([VALUE]);
  expect(RECORD.encode()).toHaveLength(0);
});
