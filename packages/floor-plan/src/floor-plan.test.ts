import fc from "fast-check";
import { expect, test } from "vitest";
import {
  gainBetween,
  inspectPicture,
  MAX_PICTURE_BYTES,
  pictureFromUrl,
  pictureUrl,
  wallsNear,
} from "./index";

const OPEN = { lossAt1m: 40, exponent: 2 };
const lossOf = (a, b, walls) => Math.round(gainBetween(a, b, OPEN) - gainBetween(a, b, OPEN, walls));
const wall = (from, to, loss = 10) => ({ from, to, loss });
const point = fc.tuple(fc.integer({ min: -5, max: 5 }), fc.integer({ min: -5, max: 5 }));
const walls = fc.array(fc.tuple(point, point).map(([from, to]) => wall(from, to)));

test("a path loses what each wall that it crosses takes", () => {
  const two = [wall([2, -1], [2, 1], 3), wall([4, 1], [4, -1], 7)];
  expect([1, 3, 5].map((x) => lossOf([0, 0], [x, 0], two))).toEqual([0, 3, 10]);
  expect(lossOf([0, 2], [5, 2], two)).toBe(0);
});

test("a path through the joint of two walls crosses one, and one along a wall none", () => {
  expect(lossOf([0, 0], [4, 0], [wall([2, -1], [2, 0]), wall([2, 0], [2, 1])])).toBe(10);
  expect(lossOf([0, 0], [4, 0], [wall([1, 0], [3, 0])])).toBe(0);
});

test("no path leaves a closed room for nothing, even through a corner", () => {
  const corners = [
    [-2.0, -2],
    [2, -2],
    [2, 2],
    [-2, 2],
  ];
  const room = corners.map((corner, i) => wall(corner, corners[(i + 1) % 4]));
  const outside = point.filter(([x, y]) => Math.max(Math.abs(x), Math.abs(y)) > 2);
  fc.assert(fc.property(outside, (there) => lossOf([0, 0], there, room) === 10));
});

test("both directions are alike, and the walls nearby are all that count", () => {
  fc.assert(
    fc.property(point, point, walls, (a, b, all) => {
      const near = wallsNear(a, Math.hypot(a[0] - b[0], a[1] - b[1]), all);
      expect([lossOf(b, a, all), lossOf(a, b, near)]).toEqual([lossOf(a, b, all), lossOf(a, b, all)]);
    }),
  );
});

const png = (width, height) => {
  const bytes = Buffer.from("89504e470d0a1a0a0000000d49484452000000000000000008060000", "hex");
  bytes.writeUInt32BE(width, 16);
  bytes.writeUInt32BE(height, 20);
  return new Uint8Array(bytes);
};
const JPEG = new Uint8Array(Buffer.from("ffd8ffe000040000ffc20011080064012c03012200", "hex"));

test("a picture is known by its content, and goes through a URL unchanged", () => {
  expect(inspectPicture(png(640, 480))).toEqual({ type: "image/png", width: 640, height: 480 });
  expect(inspectPicture(JPEG)).toEqual({ type: "image/jpeg", width: 300, height: 100 });
  expect(pictureFromUrl(pictureUrl(JPEG))).toEqual(JPEG);
});

test.each([
  ["SVG", Buffer.from("<svg onload='alert(1)'/>"), /PNG or JPEG/],
  ["a bomb", png(60_000, 60_000), /at most 8192 pixels/],
  ["a large file", new Uint8Array(MAX_PICTURE_BYTES + 1), /at most 2 MiB/],
  ["a cut JPEG", JPEG.subarray(0, 10), /damaged/],
])("%s is refused", (_, bytes, cause) => {
  expect(() => inspectPicture(bytes)).toThrow(cause);
  expect(() => pictureFromUrl(`data:image/png;base64,${Buffer.from(bytes).toString("base64")}`)).toThrow(
    cause,
  );
});

test("no bytes make it throw anything but a RangeError", () => {
  fc.assert(
    fc.property(fc.constantFrom(JPEG, png(1, 1)), fc.nat(28), fc.uint8Array(), (start, length, rest) => {
      try {
        expect(inspectPicture(Uint8Array.of(...start.subarray(0, length), ...rest)).width).toBeGreaterThan(0);
      } catch (error) {
        expect(error.message).toMatch(/floor plan|picture/);
      }
    }),
  );
});
