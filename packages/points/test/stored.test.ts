import { memoryStorage } from "@rum-mesh/hal";
import { expect, test } from "vitest";
import { LogStore } from "../src/node/log-store";
import { Cursors } from "../src/registry/cursor";

const chunk = (number, end) => ({
  declarations: { digest: 1, bytes: Uint8Array.of(0) },
  ...{ level: 0, end, samples: [{ number }], bytes: Uint8Array.of(number) },
});

test("a save whose first write fails and whose last works removes nothing, until all have worked", () => {
  const storage = memoryStorage();
  const [set, warnings] = [storage.set.bind(storage), []];
  const store = new LogStore({
    board: { storage, eui64: 1n, random: { below: () => 0 } },
    warn: (text) => warnings.push(text),
  });
  const save = (...chunks) => {
    store.save([{ id: 1, first: 0, end: 30, chunks }]);
    return storage
      .keys("points/chunk/")
      .map((key) => Number(key.split("/").at(-1)))
      .sort((a, b) => a - b);
  };
  expect(save(chunk(0, 10), chunk(10, 20))).toEqual([0, 10]);

  const [thinned, latest] = [chunk(7, 20), chunk(20, 30)];
  storage.set = (key, value) => {
    if (key.endsWith("/7")) throw new Error("The disk is full");
    set(key, value);
  };
  expect(save(thinned, latest)).toEqual([0, 10, 20]);
  expect(warnings).toHaveLength(1);

  storage.set = set;
  expect(save(thinned, latest)).toEqual([7, 20]);
});

const cursorsOf = (text) => new Cursors({ cursors: () => [["02:00:00:00:00:00:00:01/5", text]] });

test("a stored cursor is read in format 1", () => {
  expect(cursorsOf("[1,1,[0,9]]").of(0x0200000000000001n).get(5).next).toBe(9);
});

test.each([
  ["[2,1,[0,9]]", /has format 2, and this release reads format 1/],
  ...["", "{}", "[]"].map((text) => [text, /"02:00:00:00:00:00:00:01\/5" is damaged/]),
])("the stored cursor %j is refused", (text, reason) => expect(() => cursorsOf(text)).toThrow(reason));
