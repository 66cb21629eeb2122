// `samples` holds what release 1 wrote and offered. It must never change.
import { cpSync, readFileSync } from "node:fs";
import { openDataFolder } from "@rum-mesh/storage-sqlite";
import Database from "libsql";
import { expect, test } from "vitest";
import { eventually, serve } from "#support/serving";
import { RUM, rum, scratch, start } from "#support/command";
import { ROOT } from "#support/needs";

const SAMPLES = `${ROOT}tests/release-1/samples`;
const lines = (file) => readFileSync(`${SAMPLES}/${file}`, "utf8").trim().split("\n");

function copy() {
  const folder = scratch();
  cpSync(SAMPLES, folder, { recursive: true });
  return folder;
}

test.each([
  ["site", 23],
  ["coordinator", 14],
])("every reading in the folder %s becomes a value of a point, and stays a reading", async (name, count) => {
  const folder = `${copy()}/${name}`;
  const database = new Database(`${folder}/rum.db`);
  const rows = database.prepare("SELECT * FROM readings ORDER BY eui64, time").all();
  database.close();
  const before = rows.map((row) => ({ ...row, eui64: BigInt(`0x${row.eui64.replaceAll(":", "")}`) }));
  expect(before).toHaveLength(count);

  const nodes = [...new Set(before.map(({ eui64 }) => eui64))];
  for (const opening of ["the upgrade", "the next start"]) {
    const data = await openDataFolder(folder);
    const [readings, values] = [
      nodes.flatMap((eui64) => data.readings.history(eui64)),
      nodes.flatMap((eui64) => data.points.history(eui64, "reading")),
    ];
    await data.close();
    expect(readings, opening).toEqual(before);
    expect(values, opening).toEqual(before.map((reading) => ({ ...reading, point: "reading" })));
  }
});

test("a simulated site comes back with its names, calibration, pins and admission, and has every route", async () => {
  const cwd = copy();
  const network = await serve(["up", "site.yaml", "--data", "site"], { cwd });
  expect(await network.get("network")).toMatchObject({ prefix: "fd00:1::/64" });
  expect(await network.get("admission")).toMatchObject({
    restricted: true,
    allowed: [expect.any(String)],
    banned: [expect.any(String)],
  });
  expect(await network.get("nodes/3")).toMatchObject({ position: [12, 34] });
  await eventually(async () => {
    const { name, interval, points, reading } = await network.get("nodes/2");
    expect([name, interval]).toEqual(["Küche, Süd", 2]);
    expect(Date.now() - Date.parse(reading.time)).toBeLessThan(10_000);
    expect(Math.abs(reading.value - 100)).toBeLessThan(20);
    expect(points).toContainEqual(expect.objectContaining({ name: "reading", value: reading.value }));
  });

  const { paths } = await network.get("openapi.json");
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
  );
  expect(routes).toEqual(expect.arrayContaining(lines("routes.txt")));
});

test("a keyed coordinator and its router find each other again", async () => {
  const cwd = copy();
  const options = ["--channel", "15", "--zep", "0", "--data", "coordinator", "--key-file", "test-key.txt"];
  const root = await serve(["coordinator", ...options], { cwd });
  const { length } = await root.get("nodes/Kitchen/points/reading/readings");
  expect(length).toBe(14);
  await start([...RUM, "router", "--config", "router.yaml", "--zep", await root.zep()], { cwd }).until(
    /as address 1,/,
  );
  await eventually(async () => expect((await root.get("nodes/1/readings")).length).toBeGreaterThan(length));
});

test.each(lines("flags.txt").map((line) => line.split(" ")))(
  "`rum %s` has all its options",
  async (command, ...flags) => {
    const { stdout } = await rum(command, "--help");
    expect(stdout.match(/--[\w-]+/g)).toEqual(expect.arrayContaining(flags));
  },
);
