import { seconds } from "@rum-mesh/hal";
import { coordinator, router } from "@rum-mesh/mac";
import { memoryPoints, pointRegistry, points } from "@rum-mesh/points";
import { describe, expect, test, vi } from "vitest";
import { bench, PAN } from "#support/network";
import { chain, KEY } from "./support";

/** A chain whose last node has one point, into which a test counts. */
async function counting(options) {
  const site = await chain((own) => own.reading("count", { type: "number" }), options);
  const taken = [];
  return Object.assign(site, {
    taken,
    async count(times, every = 1) {
      for (let i = 0; i < times; i++) {
        site.own.publish(taken.push(site.now()) - 1);
        await site.pass(every);
      }
    },
    /** Every value has been announced once, with its own time. */
    expectWhole() {
      const got = site.readings.toSorted((a, b) => a.time - b.time);
      expect(got.map(({ value }) => value)).toEqual([...taken.keys()]);
      expect(Math.max(...got.map(({ value, time }) => Math.abs(time - taken[value])))).toBeLessThan(100);
    },
  });
}

describe.each([
  ["awake", {}],
  ["asleep and keyed", { node: "sleep: 20s", network: `key: "${KEY}"` }],
  ["behind links that lose a fifth of all frames", { medium: "{ frameLoss: 0.2 }" }],
])("a node that is %s", (_, options) => {
  test("keeps its values through three power cuts while the coordinator is off", async () => {
    const site = await counting(options);
    await site.count(20);
    site.network.powerOff("C");
    for (let cut = 0; cut < 3; cut++) {
      await site.count(150);
      await site.pass(10);
      await site.restart("E", 5);
    }
    await site.count(20);
    site.network.powerOn("C");
    await site.pass(600);
    site.expectWhole();
    expect(site.cards.E.keys("points/chunk/")).toEqual([]);
  });

  test("loses nothing if its power goes soon after the coordinator's", async () => {
    const site = await counting(options);
    await site.count(20);
    site.network.powerOff("C");
    await site.count(3);
    await site.pass(10);
    await site.restart("E", 1);
    site.network.powerOn("C");
    await site.pass(600);
    site.expectWhole();
  });

  test("sends its latest value first, and no older one takes its place", async () => {
    const site = await counting(options);
    site.network.powerOff("C");
    await site.count(500, 10);
    site.network.powerOn("C");
    const shown = [];
    site.registry().on("changed", ({ point }) => shown.push(point.value));
    await site.pass(900);
    site.expectWhole();
    expect(site.readings.filter(({ late }) => !late).map(({ value }) => value)).toEqual([499]);
    expect([site.readings[0].value, shown]).toEqual([499, [499]]);
  });
});

test("a day's outage at the default interval loses nothing", async () => {
  const site = await counting();
  site.network.powerOff("C");
  await site.count(17_280, 5);
  site.network.powerOn("C");
  await site.pass(600);
  site.expectWhole();
});

test("while all is well a node does not write to its card", async () => {
  const site = await counting();
  await site.count(10, 5);
  const { changes } = site.cards.E;
  await site.count(2000, 5);
  expect(site.cards.E.changes).toBe(changes);
  site.expectWhole();
});

test("a node that starts from an old copy of its folder, or from none, doubles nothing", async () => {
  const site = await counting();
  site.network.powerOff("C");
  await site.count(100);
  await site.pass(10);
  const copy = site.cards.E.copy();
  site.network.powerOn("C");
  for (const folder of [copy, [], copy]) {
    await site.pass(120);
    await site.count(5);
    site.network.powerOff("E");
    site.cards.E.replace(folder);
    site.network.powerOn("E");
  }
  await site.pass(120);
  site.expectWhole();
});

test.each([
  ["an old copy of its folder", (copy) => copy],
  ["an empty folder", () => []],
])("a coordinator with %s gets all that was not acknowledged, and counts the gap", async (_, choose) => {
  const site = await counting({ plugins: { C: [pointRegistry()] } });
  await site.count(10);
  const copy = site.cards.C.copy();
  await site.count(100);
  await site.pass(300);
  site.network.powerOff("C");
  site.cards.C.replace(choose(copy));
  await site.count(100);
  site.network.powerOn("C");
  await site.pass(300);
  site.expectWhole();
  expect(site.network.coordinator.stack.drops["readings-missing"]).toBe(1);
});

test("a value is announced and acknowledged only when it is on the disk", async () => {
  const disk = memoryPoints();
  let isWriting = false;
  const store = Object.create(disk, { append: { value: (...batch) => isWriting && disk.append(...batch) } });
  const site = await counting({ plugins: { C: [pointRegistry({ store })] } });
  await site.count(200);
  await site.pass(300);
  expect([site.values().count, site.readings]).toEqual([199, []]);
  isWriting = true;
  await site.restart("C", 300);
  site.expectWhole();
});

test("values that a full disk refuses wait at their node", async () => {
  const disk = memoryPoints();
  let isFull = true;
  const append = (...batch) => {
    if (isFull) throw new Error("the disk is full");
    disk.append(...batch);
  };
  const site = await counting({
    plugins: { C: [pointRegistry({ store: Object.create(disk, { append: { value: append } }) })] },
  });
  await site.count(200);
  expect(site.sent.length).toBeLessThan(400);
  isFull = false;
  await site.pass(1200);
  site.expectWhole();
});

test("a full log thins its oldest values, and the history shows how many there were and their extremes", async () => {
  const site = await counting({ plugins: { E: [points({ capacity: 1000 })] } });
  site.network.powerOff("C");
  await site.count(20_000);
  await site.pass(10);
  await site.restart("E", 1);
  site.network.powerOn("C");
  await site.pass(600);
  const spans = site.readings
    .toSorted((a, b) => a.time - b.time)
    .map(({ value, summary }) => summary ?? { count: 1, min: value, max: value });
  expect(spans.length).toBeLessThanOrEqual(1000);
  expect(spans.map(({ min }) => min)).toEqual([0, ...spans.slice(0, -1).map(({ max }) => max + 1)]);
  expect(spans.every(({ count, min, max }) => count === max - min + 1)).toBe(true);
  expect([spans[0].count > 1, spans.at(-100).count, spans.at(-1).max]).toEqual([true, 1, 19_999]);
});

test("by default a log holds a week of five values every 5 s, unthinned and across a power cut", async () => {
  const site = await chain((own) => [1, 2, 3, 4, 5].map((i) => own.reading(`t${i}`, { type: "number" })));
  site.network.powerOff("C");
  for (let i = 0; i < 7 * 17_280; i++) {
    for (const point of site.own) point.publish(i);
    if (i % 1000 === 0) await site.pass(5);
  }
  await site.pass(10);
  await site.restart("E", 1);
  site.network.powerOn("C");
  await site.pass(3600);
  expect([site.readings.length, site.readings.some(({ summary }) => summary)]).toEqual([604_800, false]);
});

test("a plugin can ask for the time of day, which follows the coordinator's clock", async () => {
  let [clock, error] = [undefined, 1_800_000_000_000];
  const now = () => error + (clock?.now() ?? 0) / 1000;
  const watch = { name: "watch", setup: (context) => (({ clock } = context), {}) };
  const site = await counting({ plugins: { C: [watch, pointRegistry({ now })] } });
  const asked = () => site.network.node("E").stack.points.now();
  for (const step of [0, 100_000, -3_600_000]) {
    error += step;
    await site.count(3, 40);
    expect(Math.abs(asked() - now())).toBeLessThan(100);
  }
  site.network.powerOff("C");
  await site.restart("E");
  expect(asked()).toBeUndefined();
});

test("under a coordinator that knows nothing of points, a node soon stops writing to its card", async () => {
  const { sim, add } = bench();
  const root = await add([], [coordinator(PAN)]);
  const node = await add([root], [router(PAN), points()]);
  const [count, set] = [
    node.points.reading("count", { type: "number" }),
    vi.spyOn(node.board.storage, "set"),
  ];
  for (let minute = 0; minute < 120; minute++) {
    if (minute === 30) set.mockClear();
    count.publish(minute);
    await sim.run(seconds(60));
  }
  expect([node.points.hasRegistry, set.mock.calls]).toEqual([false, []]);
});
