import { expect, test } from "vitest";
import { memoryStorage, seededRandom } from "./index";
import { storageCompliance } from "./testing";

test.each(storageCompliance)("memory storage $name", async (check) => {
  const storage = memoryStorage();
  await expect(check.run({ open: () => storage })).resolves.toBeUndefined();
});

test("the storage checks catch one that forgets over a restart", async () => {
  await expect(storageCompliance[0].run({ open: memoryStorage })).rejects.toThrow('expected ["kept"]');
});

const draw = (random, count, bound) => Array.from({ length: count }, () => random.below(bound));

test("seeds fix a stream, and any change to them gives another", () => {
  expect(draw(seededRandom(1, 2), 8, 1000)).toEqual(draw(seededRandom(1, 2), 8, 1000));
  const streams = [[1, 2], [2, 1], [1, 3], [1], [1, 2 + 2 ** 32]].map((s) =>
    draw(seededRandom(...s), 8, 1000),
  );
  expect(new Set(streams.map(String)).size).toBe(streams.length);
});

test("draws are even over their range", () => {
  const counts = Array(8).fill(0);
  for (const value of draw(seededRandom(7), 80_000, 8)) counts[value]++;
  expect(counts).toHaveLength(8);
  for (const count of counts) expect(Math.abs(count - 10_000)).toBeLessThan(400);
});
