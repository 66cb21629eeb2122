import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { memoryPoints, overview } from "@rum-mesh/points";
import Sqlite from "libsql";
import { expect, onTestFinished, test, vi } from "vitest";
import { openDataFolder } from "../index";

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
