import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { memoryPoints, overview } from "@rum-mesh/points";
import Sqlite from "libsql";
import { expect, onTestFinished, test, vi } from "vitest";
import { openDataFolder } from "../index";
import { STEPS } from "../schema";
import { Pace } from "./pace";

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const TODAY = Math.floor(Date.now() / DAY) * DAY;
const reading = (time, value, point = "t") => ({
  time,
  eui64: 1n,
  address: 3,
  name: "A",
  point,
  value,
  units: "",
});
const each = (from, until, step, make) =>
  Array.from({ length: Math.ceil((until - from) / step) }, (_, i) => make(from + i * step, i));

function rig() {
  const path = mkdtempSync(`${tmpdir()}/rum-`);
  let data;
  onTestFinished(() => (data?.close(), rmSync(path, { recursive: true })));
  const reopen = async (options) => (data?.close(), (data = await openDataFolder(path, options)));
  return { reopen, other: () => new Sqlite(`${path}/rum.db`) };
}

test("waiting, recent and sorted values are read as one history, at once or not, and in steps", async () => {
  const data = await rig().reopen();
  const [{ points }, model] = [data, memoryPoints({ perPoint: 1e6 })];
  const values = { t: (i) => i % 7, door: (i) => i % 3 === 0, note: () => "a\0b" };
  for (const day of [3, 2, 0.5, 0.25]) {
    data.save();
    for (const [point, value] of Object.entries(values))
      for (const store of [points, model])
        store.append(
          each(TODAY - day * DAY, TODAY - (day - 0.2) * DAY, 10 * MINUTE, (time, i) =>
            reading(time, value(i), point),
          ),
        );
  }
  const rounded = (readings) =>
    JSON.stringify(readings, (_, value) =>
      typeof value === "number" ? value.toFixed(6) : typeof value === "bigint" ? 0 : value,
    );
  for (const point of Object.keys(values)) {
    for (const query of [{}, { limit: 1 }, { limit: 70 }, { since: TODAY - 1.9 * DAY }]) {
      expect(points.history(1n, point, query)).toEqual(model.history(1n, point, query));
      expect(await points.read(1n, point, query)).toEqual(model.history(1n, point, query));
      const stepped = { ...query, step: 5 * HOUR };
      expect(rounded(await points.read(1n, point, stepped))).toBe(
        rounded(overview(model.history(1n, point), stepped)),
      );
    }
  }
});

test("nothing is thinned until that is asked for, and then each hour keeps its minimum, mean and maximum", async () => {
  const { reopen } = rig();
  const all = each(TODAY - 500 * DAY, TODAY, 20 * MINUTE, (time, i) => reading(time, [1, 2, 6][i % 3]));
  (await reopen()).points.append(all);
  expect((await reopen()).points.history(1n, "t")).toEqual(all);

  const thinned = (await reopen({ thinAfter: 7 * DAY })).points.history(1n, "t");
  const withCount = (count) => thinned.filter(({ summary }) => summary?.count === count);
  expect([withCount(72).length, withCount(3).length, withCount(undefined).length]).toEqual([
    92,
    401 * 24 - 1,
    7 * 72 + 3,
  ]);
  for (const { value, summary } of thinned.filter(({ summary }) => summary))
    expect({ ...summary, value }).toMatchObject({ min: 1, mean: 3, max: 6, value: 3 });

  const [oldest] = (await reopen({ removeAfter: 30 * DAY })).points.history(1n, "t");
  expect(oldest.time).toBe(TODAY - 30 * DAY - HOUR);
});

test("a clock that leaps ten years ahead does not age the history", async () => {
  const data = await rig().reopen({ thinAfter: 7 * DAY, removeAfter: 30 * DAY });
  for (const start of [TODAY - 3 * DAY, TODAY + 3650 * DAY]) {
    for (const one of each(start, start + 2 * DAY, HOUR, (time) => reading(time, 1))) {
      data.points.append([one]);
      data.save();
    }
  }
  expect(data.points.history(1n, "t").filter(({ summary }) => !summary)).toHaveLength(96);
});

test("other programs read, add and remove rows of `readings`", async () => {
  const { reopen, other } = rig();
  const data = await reopen();
  data.points.append([reading(1, 5), reading(2, 6)]);
  data.save();
  const database = other();
  database.exec(`INSERT INTO readings (time, eui64, address, name, value, units)
    VALUES (3, '00:00:00:00:00:00:00:01', 3, 'A', 7, ''); DELETE FROM readings WHERE time < 2`);
  expect(database.prepare("SELECT point, value FROM readings ORDER BY time").raw().all()).toEqual([
    ["t", 6],
    ["reading", 7],
  ]);
  expect(data.points.history(1n, "reading")).toEqual([reading(3, 7, "reading")]);
});

test("while another program has locked the database it warns, promises nothing, and loses nothing", async () => {
  const { reopen, other } = rig();
  const [notices, durable] = [[], vi.fn()];
  const data = await reopen({ flush: "behind", onNotice: (notice) => notices.push(notice) });
  const [{ points }, storage, locker] = [data, data.storage("C"), other()];
  locker.exec("BEGIN IMMEDIATE");
  storage.set("name", "Kitchen");
  storage.whenDurable(durable);
  points.append([reading(1, 5)]);
  data.save();
  await expect.poll(() => data.troubles).toHaveLength(2);
  expect([storage.get("name"), await points.read(1n, "t")]).toEqual(["Kitchen", [reading(1, 5)]]);

  locker.exec("ROLLBACK");
  await expect.poll(() => data.troubles).toEqual([]);
  expect(
    locker.prepare("SELECT value FROM settings UNION ALL SELECT value FROM readings").raw().all(),
  ).toEqual([["Kitchen"], [5]]);
  expect([durable.mock.calls, notices.length, notices[0]]).toEqual([
    [],
    3,
    expect.stringContaining("locked"),
  ]);
});

const summarised = (time, count, [min, mean, max]) => ({
  ...reading(time, mean),
  summary: { count, min, mean, max },
});
const late = (time, value) => ({ ...reading(time, value), late: true });
const valuesOf = (readings) => readings.map(({ value }) => value);
/** Enough to have `recent` sorted. */
function sort({ points, save }) {
  for (const days of [1, 2]) {
    const latest = points.latest + days * DAY;
    points.append(each(latest - DAY, latest, 30 * MINUTE, (time) => reading(time, 0, "filler")));
    save();
  }
}

test("callers are told in order, once another program can see their readings and cursors", async () => {
  const { reopen, other } = rig();
  const [{ points }, database, told] = [await reopen(), other(), []];
  const count = (table) => database.prepare(`SELECT count(*) FROM ${table}`).raw().get()[0];
  const done = (name) => () => told.push([name, count("readings"), count("journal")]);
  points.append([reading(1, 1)], { cursors: [["a", "1"]], done: done("first") });
  points.append([], { done: done("empty") });
  points.append(
    each(2, 1002, 1, (time) => reading(time, 0)),
    { cursors: [["a", "1001"]], done: done("large") },
  );
  points.append([], { cursors: [["b", "2"]], done: done("last") });
  expect(told).toEqual([]);
  await expect
    .poll(() => told)
    .toEqual([
      ["first", 1001, 1],
      ["empty", 1001, 1],
      ["large", 1001, 1],
      ["last", 1001, 2],
    ]);
});

test("cursors and serials outlast restarts and sorting", async () => {
  const { reopen, other } = rig();
  let data = await reopen();
  data.points.append([reading(5, 1), reading(4, 2, "u")], {
    cursors: [
      ["a", "1"],
      ["b", "[1]"],
      ["c", "1"],
    ],
  });
  expect([data.points.lastSerial, await data.points.storedAfter(0, 9)]).toEqual([0, []]);
  data.save();
  data.points.append([late(3, 3)], { cursors: [["a", "2"], ["c"]] });
  for (const sorts of [false, true]) {
    if (sorts) sort(data);
    data = await reopen();
    expect(Object.fromEntries(data.points.cursors())).toEqual({ a: "2", b: "[1]" });
    expect(await data.points.storedAfter(1, 2)).toEqual([
      { ...reading(4, 2, "u"), serial: 2 },
      { ...late(3, 3), serial: 3 },
    ]);
  }
  expect(other().prepare("SELECT id FROM journal UNION ALL SELECT id FROM recent").all()).toEqual([]);
  data.points.append([reading(6, 4)]);
  data.save();
  other().exec("DELETE FROM readings WHERE time = 6");
  data.points.append([reading(7, 5)]);
  data.save();
  const serials = (await data.points.storedAfter(0, 1000)).map(({ serial }) => serial);
  expect([serials, data.points.lastSerial]).toEqual([[...each(1, 100, 1, (serial) => serial), 101], 101]);
});

test("the feed has every reading in the order of storing, across blocks of serials and a rewind", async () => {
  const data = await rig().reopen();
  const { points } = data;
  points.append(each(0, 17_000, 1, (i) => reading(TODAY - 1000 * i, i, `p${i % 7}`)));
  points.append([reading(TODAY + 9 * DAY, 17_000)]);
  expect(points.rewind(TODAY + DAY)).toBe(true);
  points.append([reading(5, 17_001)]);
  data.save();
  const fed = [];
  for (let page; (page = await points.storedAfter(fed.at(-1)?.serial ?? 0, 5000)).length > 0;)
    fed.push(...page);
  expect(valuesOf(fed)).toEqual(each(0, 17_002, 1, (i) => i));
});

test("a late value is not the newest, whatever its time, and is thinned like a node's summary and any other", async () => {
  const { reopen } = rig();
  const then = TODAY - 30 * DAY;
  const all = [reading(then + 5, 9), summarised(then, 3, [0, 1, 2]), late(then + 5, 8), late(then + 6, 4)];
  let data = await reopen();
  const check = async (store) => {
    expect(store.history(1n, "t")).toEqual([all[1], all[2], all[0], all[3]]);
    expect(await (store.read ?? store.history).call(store, 1n, "t", { limit: 1 })).toEqual([all[0]]);
  };
  for (const store of [memoryPoints(), data.points]) {
    store.append(all);
    await check(store);
  }
  await check((data = await reopen()).points);
  sort(data);
  await check((await reopen()).points);
  expect((await reopen({ thinAfter: DAY })).points.history(1n, "t")).toEqual([
    summarised(then, 6, [0, 4, 9]),
  ]);
});

test("a step of the clock moves the provisional readings, be they sorted, recent, being written or waiting", async () => {
  const { reopen } = rig();
  const isProvisional = true;
  (await reopen()).points.append([reading(1000, 0)], { isProvisional });
  const [data, model] = [await reopen(), memoryPoints()];
  model.append([reading(1000, 0)]);
  const both = (action) => [data.points, model].forEach(action);
  const add = (time, value, options) => both((store) => store.append([reading(time, value)], options));
  add(1100, 1, { isProvisional });
  both((store) => store.settle());
  add(2000, 3, { isProvisional });
  add(2500, 2);
  sort(data);
  add(2100, 4, { isProvisional });
  data.save();
  add(2200, 5, { isProvisional });
  both((store) => store.move({ by: 10, behindUntil: 2150 }));
  add(2300, 6, { isProvisional });
  both((store) => store.move({ by: 1000, behindUntil: 0 }));
  expect(data.points.history(1n, "t", { limit: 1 })).toEqual([reading(3300, 6)]);
  expect(model.history(1n, "t").map(({ time }) => time)).toEqual([1000, 1100, 2500, 2860, 3060, 3210, 3300]);
  expect(data.points.history(1n, "t")).toEqual(model.history(1n, "t"));
  both((store) => store.move({ by: -900, behindUntil: 0 }));
  expect(valuesOf(data.points.history(1n, "t", { limit: 1 }))).toEqual([2]);
  const { points } = await reopen();
  expect(points.history(1n, "t")).toEqual(model.history(1n, "t"));
  expect(await points.storedAfter(0, 4)).toEqual(await model.storedAfter(0, 4));
});

test("a database of format 3 keeps its readings in their order, and feeds only new ones", async () => {
  const { reopen, other } = rig();
  const database = other();
  database.exec(`${STEPS.slice(0, 3).join("")} PRAGMA user_version = 3;
    INSERT INTO readings (time, eui64, address, name, value, units) VALUES (5, '00:00:00:00:00:00:00:01', 3, 'A', 3, '');
    INSERT INTO samples VALUES (1, 5, 0, 1, 1, NULL), (1, 5, 1, 1, 2, NULL)`);
  database.close();
  (await reopen()).points.append([reading(5, 4, "reading")]);
  const { points } = await reopen();
  expect(valuesOf(points.history(1n, "reading"))).toEqual([1, 2, 3, 4]);
  expect(valuesOf(await points.storedAfter(0, 9))).toEqual([4]);
});

test("writes are prompt while they are rare, and else come every 8 s, but for urgent ones", () => {
  const pace = new Pace();
  let now = 0;
  const write = (isUrgent) => {
    const delay = pace.delay(now, isUrgent);
    pace.onWrite((now += delay), isUrgent);
    return delay;
  };
  const delays = Array.from({ length: 300 }, () => write(false));
  expect([delays[0], delays[150], delays[299], write(true)]).toEqual([50, 50, 8000, 50]);
  now += MINUTE;
  expect(write(false)).toBe(50);
});
