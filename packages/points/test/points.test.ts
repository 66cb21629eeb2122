import { COORDINATOR, DataType } from "@rum-mesh/mac";
import { decodePointsMessage } from "@rum-mesh/points";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { heapMiB, INPUTS, mutator, TIMEOUT } from "#support/mutation";
import { chain, CONFIRMED, KEY, oneOfEach } from "./support";

describe.each([
  ["awake", {}],
  ["asleep", { node: "sleep: 10s" }],
  ["asleep and keyed", { node: "sleep: 10s", network: `key: "${KEY}"` }],
  ["asleep at very low power", { node: "sleep: 5s, veryLowPower: true" }],
  ["behind links that lose a fifth of all frames", { medium: "{ frameLoss: 0.2 }" }],
  ["the coordinator itself", { on: "C" }],
])("a node that is %s", (_, options) => {
  test("declares its points, reports each value once and takes each write once", async () => {
    const site = await chain(oneOfEach, options);
    expect(site.points()).toMatchObject([
      {
        name: "level",
        type: "number",
        unit: "m³",
        min: 0,
        max: 9,
        kind: "volume",
        label: "Füllstand",
        writable: false,
      },
      { name: "valve", value: false, writable: true },
      { name: "mode", value: "eco", choices: ["eco", "boost"] },
      { name: "note", value: undefined },
      { name: "limit", min: -5, max: 5 },
    ]);
    const levels = Array.from({ length: 50 }, (_, i) => i / 8);
    for (const level of levels) {
      site.own.level.publish(level);
      await site.pass(1);
    }
    const wanted = { valve: true, mode: "boost", note: "ü".repeat(32), limit: -1 / 3 };
    for (const [name, value] of Object.entries(wanted))
      expect(await site.write(name, value)).toEqual(CONFIRMED);
    await site.pass(60);
    expect(site.writes).toEqual(Object.values(wanted));
    expect(site.values()).toEqual({ level: 49 / 8, ...wanted });
    expect([site.history("level"), site.history("valve")]).toEqual([levels, [false, true]]);
  });

  test("is known again, with its values, after either side has restarted", async () => {
    const site = await chain(oneOfEach, options);
    await site.write("valve", true);
    await site.restart("C", 180);
    expect(site.values()).toMatchObject({ valve: options.on !== "C", mode: "eco" });
    await site.restart("E");
    expect(site.values()).toMatchObject({ valve: false });
    expect(await site.write("mode", "boost")).toEqual(CONFIRMED);
  });
});

test("a write fails with its reason, and leaves the value as it was", async () => {
  const site = await chain((points) => {
    points.control("stuck", { type: "boolean", initial: false }, () => {
      throw new Error(`It is stuck ${"fast ".repeat(40)}`);
    });
    points.control("slow", { type: "boolean" }, () => Promise.reject(new Error("No pressure")));
    points.reading("level", { type: "number" });
    points.control("limit", { type: "number", max: 5 }, () => {});
  });
  expect(await site.write("stuck", true)).toEqual({
    state: "failed",
    reason: expect.stringMatching(/^It is stuck fast/),
  });
  expect(await site.write("slow", true)).toEqual({ state: "failed", reason: "No pressure" });
  expect(site.values().stuck).toBe(false);
  expect(() => site.begin("level", 1)).toThrow("is a reading");
  expect(() => site.begin("limit", 6)).toThrow("takes at most 5, not 6");
  expect(() => site.begin("stuck", "yes")).toThrow("takes true or false");
  expect(() => site.begin("gone", 1)).toThrow('no point "gone"');
});

test("values from while the coordinator was off arrive, with the times at which they were taken", async () => {
  const site = await chain(oneOfEach);
  site.network.powerOff("C");
  await site.pass(120);
  const times = [];
  for (const level of [1, 2, 3]) {
    site.own.level.publish(level);
    times.push(site.network.simulation.clock.now() / 1000);
    await site.pass(60);
  }
  site.network.powerOn("C");
  await site.pass(300);
  const arrived = site.registry().history(site.network.node("E").address, "level");
  expect(arrived.map(({ value, time }, i) => [value, Math.round(Math.abs(time - times[i]) / 1000)])).toEqual([
    [1, 0],
    [2, 0],
    [3, 0],
  ]);
});

test("ten values share a frame, and after one status an idle node is silent for an hour", async () => {
  const site = await chain((points) =>
    Array.from({ length: 10 }, (_, i) => points.reading(`t${i}`, { type: "number" })),
  );
  site.sent.length = 0;
  for (const point of site.own) point.publish(21.5);
  await site.pass(3600);
  expect(site.sent.map((payload) => decodePointsMessage(payload).kind)).toEqual(["values", "status", "ack"]);
  expect(site.sent[0].length).toBeLessThan(65);
});

test("a node that comes back with other points has those, and the old ones keep their history", async () => {
  let name = "old";
  const site = await chain((points) => points.reading(name, { type: "boolean" }).publish(true));
  name = "new";
  await site.restart("E");
  expect([site.values(), site.history("old")]).toEqual([{ new: true }, [true]]);
});

test("any points and values arrive exactly, for a sleeping node under a key", async () => {
  const text = fc
    .string({ unit: "grapheme", minLength: 1, maxLength: 4 })
    .filter((each) => new Blob([each]).size <= 64);
  const number = fc.double({ noNaN: true, noDefaultInfinity: true }).map((each) => each + 0);
  const point = fc.oneof(
    fc.tuple(
      fc.record({ type: fc.constant("number"), unit: text, kind: text }),
      fc.oneof(number, fc.integer()),
    ),
    fc.tuple(fc.record({ type: fc.constant("boolean"), label: text }), fc.boolean()),
    fc.tuple(fc.record({ type: fc.constant("text") }), text),
    fc
      .uniqueArray(text, { minLength: 1, maxLength: 3 })
      .map((choices) => [{ type: "choice", choices }, choices.at(-1)]),
  );
  await fc.assert(
    fc.asyncProperty(
      fc.array(point, { minLength: 1, maxLength: 128, size: "max" }),
      fc.nat(1000),
      async (all, seed) => {
        const declare = (points) =>
          all.forEach(([spec, value], i) => points.reading(`p${i}`, spec).publish(value));
        const site = await chain(declare, {
          node: "sleep: 2s",
          network: `key: "${KEY}"`,
          medium: "{ frameLoss: 0.1 }",
          seed,
        });
        await site.pass(120);
        expect(site.points()).toMatchObject(all.map(([spec, value]) => ({ ...spec, value })));
      },
    ),
    { numRuns: 12 },
  );
});

test.each([
  [["2nd", { type: "number" }], "with a letter first"],
  [["name", { type: "number" }], "reserved"],
  [["a", { type: "float" }], "needs a type: number, boolean, text, choice"],
  [["a", { type: "number", units: "m" }], 'no use for "units"'],
  [["a", { type: "number", min: 2, max: 1 }], "the lower first"],
  [["a", { type: "choice", choices: [] }], "different choices"],
  [["level", { type: "number" }], 'has a point "level" already'],
])("the declaration %j is refused", async (declaration, message) => {
  const site = await chain(oneOfEach);
  expect(() => site.network.node("E").stack.points.reading(...declaration)).toThrow(message);
});

test(
  "after mutated messages in both directions, nothing has grown and the points still work",
  async () => {
    const site = await chain(oneOfEach);
    site.own.level.publish(1.5);
    await site.write("note", "hello");
    await site.restart("C");
    const inputs = mutator([...site.sent], { maxLength: 100 });
    const [down, up] = ["C", "E"].map((name) =>
      site.network.node(name).stack.mac.port(DataType.points, () => {}),
    );
    const before = heapMiB();
    for (let i = 0; i < INPUTS / 30; i++) {
      up.send(COORDINATOR, inputs.next());
      down.send(site.network.node("E").address, inputs.next());
      await site.pass(0.1);
      site.sent.length = 0;
    }
    expect(heapMiB() - before).toBeLessThan(8);
    expect(site.network.report().drops).toHaveProperty("truncated-points-message");
    // Statuses of made-up runs pass for twins, until those have been silent for long enough.
    await site.pass(300);
    expect(await site.write("valve", true)).toEqual(CONFIRMED);
    // A made-up value of the present run can have a number that the node will never reach.
    await site.restart("E");
    site.own.level.publish(2.5);
    await site.pass(120);
    expect([site.values().level, site.history("level").includes(2.5)]).toEqual([2.5, true]);
  },
  TIMEOUT,
);
