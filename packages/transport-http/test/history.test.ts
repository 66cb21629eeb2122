import { memoryPoints, pointRegistry } from "@rum-mesh/points";
import { openDataFolder } from "@rum-mesh/storage-sqlite";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { scratch } from "#support/command";
import { served } from "#support/site";
import { Broadcast } from "../src/broadcast";

const START = 1_700_000_000_000;
const iso = (ms) => new Date(START + ms).toISOString();
const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);
const cells = (csv, column) =>
  csv
    .split("\r\n")
    .slice(1, -1)
    .map((line) => line.split(",")[column]);

async function inSqlite() {
  const data = await openDataFolder(scratch());
  onTestFinished(() => data.close());
  return { store: data.points, save: data.save };
}

describe.each([
  ["memory", () => ({ store: memoryPoints({ perPoint: Infinity }), save() {} })],
  ["SQLite", inSqlite],
])("in %s", (_, open) => {
  /** The point `a` has the values 0 to 8,999, three to a millisecond, and `b` has 2,500 in the last of those. */
  async function filled() {
    const { store, save } = await open();
    const site = await served({
      speed: 0,
      scenario: "nodes: [{ name: C, role: coordinator }]",
      plugins: () => [pointRegistry({ store })],
    });
    const { registry, board } = site.network.coordinator.stack;
    const reading = (point, ms, value) => ({
      time: START + ms,
      eui64: board.eui64,
      address: 0,
      name: "",
      point,
      value,
      units: "°C",
    });
    for (const name of ["a", "b"]) registry.standIn(0).reading(name, { type: "number" });
    store.append(range(0, 8000).map((i) => reading("a", Math.floor(i / 3), i)));
    store.append(range(9000, 11_500).map((i) => reading("b", 2999, i)));
    save();
    store.append(range(8000, 9000).map((i) => reading("a", Math.floor(i / 3), i)));
    const values = async (path) => cells(await site.get(`/api/nodes/0/${path}`), 4).map(Number);
    return { ...site, store, reading, values };
  }

  test("a CSV has every row once, whatever its pages, limit and steps", async () => {
    const { values } = await filled();
    expect(await values("points.csv")).toEqual(range(0, 11_500));
    expect(await values("points.csv?limit=7000")).toEqual(range(4500, 11_500));
    expect(await values("points/a/readings.csv?limit=2")).toEqual([8998, 8999]);
    expect(await values(`points/a/readings.csv?since=${iso(1)}&until=${iso(2000)}`)).toEqual(range(3, 6000));
    const means = await values("points/a/readings.csv?step=1&limit=2");
    expect(means).toEqual([expect.closeTo(4499.5), expect.closeTo(7499.5)]);
  });

  test("JSON says when it is cut, and both forms show what is thinned", async () => {
    const { api, get, store, reading } = await filled();
    const path = "/api/nodes/0/points/a/readings";
    const cut = async (query) => {
      const { headers, body } = await api(`GET ${path}?${query}`);
      return [headers["rum-truncated"], body.length, body.at(-1).value];
    };
    expect(await cut("")).toEqual(["true", 1000, 8999]);
    expect(await cut(`until=${iso(1)}&limit=3`)).toEqual([undefined, 3, 2]);

    const summary = { count: 4, min: 1, mean: 2, max: 5 };
    store.append([{ ...reading("a", 5000, 2), summary, late: true }]);
    expect(await cut("limit=1")).toEqual(["true", 1, 8999]);
    expect(await get(`${path}?since=${iso(5000)}`)).toMatchObject([{ summary, late: true }]);
    expect(cells(await get(`${path}.csv?since=${iso(5000)}`), 5)).toEqual([`"°C (thinned from 4: 1 to 5)"`]);
  });
});

test("a CSV is read from the store only as fast as its client takes it", async () => {
  const endless = ({ since = 0, first }) =>
    range(since, since + first).map((time) => ({
      time,
      eui64: 1n,
      address: 1,
      name: "",
      point: "reading",
      value: 1,
      units: "",
    }));
  const read = vi.fn(async (_, __, query) => endless(query));
  const store = Object.assign(memoryPoints(), { read });
  const { web } = await served({
    speed: 0,
    plugins: ({ role }) => (role === "coordinator" ? [pointRegistry({ store })] : []),
  });
  const { body } = await fetch(`${web.url}/api/nodes/1/readings.csv`);
  let before;
  await expect.poll(() => before === (before = read.mock.calls.length), { interval: 500 }).toBe(true);
  await body.cancel();
});

test("clients that never read share one bound, and one that reads misses nothing", async () => {
  const broadcast = new Broadcast();
  const [state, event] = ["s".repeat(1 << 20), "e".repeat(1 << 16)];
  for (let i = 0; i < 250; i++) broadcast.open(state);
  expect(broadcast.size).toBe(16);
  const reader = broadcast.open("").getReader();
  for (let i = 0; i < 300; i++) {
    broadcast.send(event);
    expect((await reader.read()).value.length).toBe(event.length);
  }
  expect(broadcast.size).toBe(1);
});
