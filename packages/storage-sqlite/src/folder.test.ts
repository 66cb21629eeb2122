import {
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { storageCompliance } from "@rum-mesh/hal/testing";
import { memoryPoints } from "@rum-mesh/points";
import Sqlite from "libsql";
import { expect, onTestFinished, test } from "vitest";
import { openDataFolder } from "./index";

/** A folder, and a function that opens it as a restart would. */
function rig() {
  const path = mkdtempSync(`${tmpdir()}/rum-`);
  let data;
  onTestFinished(() => (data?.close(), rmSync(path, { recursive: true })));
  return { path, reopen: async () => (data?.close(), (data = await openDataFolder(path))) };
}

const contents = (path) => readdirSync(path).map((name) => [name, readFileSync(`${path}/${name}`, "hex")]);
const reading = (time, eui64 = 1n) => ({
  time,
  eui64,
  address: 3,
  name: "K\0üche",
  point: "reading",
  value: time / 8,
  units: "",
});

test.each(storageCompliance)("$name", async (check) => {
  const { reopen } = rig();
  await expect(check.run({ open: async () => (await reopen()).storage("C") })).resolves.toBeUndefined();
});

test("each node has a storage of its own", async () => {
  const { reopen } = rig();
  (await reopen()).storage("A").set("key", "\ufeffa\0b");
  const data = await reopen();
  expect([data.storage("A").get("key"), data.storage("a").keys("")]).toEqual(["\ufeffa\0b", []]);
});

test("a name in a sensor's profile becomes the node's, unless that has one, and outlasts the profile", async () => {
  const { reopen } = rig();
  const record = (value) => JSON.stringify({ version: 1, value });
  const before = (await reopen()).storage("C");
  before.set("sensor-profile/a", record({ name: "Küche", interval: 2e6 }));
  before.set("sensor-profile/b", record({ name: "porch" }));
  before.set("points/name/b", record(""));
  before.set("sensor-profile/c", record({ interval: 2e6 }));
  before.set("sensor-profile/d", "{");
  (await reopen()).storage("C").delete("sensor-profile/a");
  const after = (await reopen()).storage("C");
  expect(Object.fromEntries(after.keys("points/").map((key) => [key, after.get(key)]))).toEqual({
    "points/name/a": record("Küche"),
    "points/name/b": record(""),
  });
});

test("after a restart it answers queries for readings as the store in memory does", async () => {
  const { reopen } = rig();
  const stores = [memoryPoints(), (await reopen()).points];
  const late = 1_800_000_000_000;
  for (const each of [
    reading(1),
    reading(2, 2n ** 64n - 1n),
    reading(3),
    { ...reading(3), value: -1 },
    reading(late),
  ])
    for (const store of stores) store.append([each]);
  const { points } = await reopen();
  for (const query of [undefined, { since: 3 }, { limit: 2 }, { limit: 0 }, { since: late, limit: 5 }])
    for (const eui64 of [1n, 2n ** 64n - 1n, 9n])
      expect(points.history(eui64, "reading", query)).toEqual(stores[0].history(eui64, "reading", query));
});

test("a folder that is in use is refused until it is closed, which leaves one database", async () => {
  const { path, reopen } = rig();
  const data = await reopen();
  await expect(openDataFolder(path)).rejects.toThrow("in use by another process");
  data.storage("C").set("still", "works");
  data.close();
  expect(readdirSync(path)).toEqual(["rum.db", "rum.lock"]);
  expect((await reopen()).storage("C").get("still")).toBe("works");
});

const sql = (text) => (file) => {
  const database = new Sqlite(file);
  database.exec(text);
  database.close();
};

test.each([
  ["other bytes", (file) => writeFileSync(file, "not a database, ".repeat(100)), "rum.db is damaged"],
  ["a cut end", (file) => truncateSync(file, 1500), "rum.db is damaged"],
  [
    "a spoilt page",
    (file) => writeFileSync(file, readFileSync(file).fill(0xff, 1024, 1130)),
    "rum.db is damaged",
  ],
  ["a missing table", sql("DROP TABLE readings"), "rum.db is damaged"],
  ["a newer format", sql("PRAGMA user_version = 6"), "newer format 6"],
  ["another program's mark", sql("PRAGMA application_id = 0"), "another program"],
])("a database with %s is refused, and left as it is", async (_, spoil, cause) => {
  const { path, reopen } = rig();
  (await reopen()).close();
  rmSync(`${path}/rum.lock`);
  spoil(`${path}/rum.db`);
  const before = contents(path);
  await expect(reopen()).rejects.toThrow(cause);
  expect(contents(path)).toEqual(before);
});

test("a member's log of a week is rewritten and dropped with no growth, and its last change is kept", async () => {
  const { path } = rig();
  const size = () => readdirSync(path).reduce((sum, name) => sum + statSync(`${path}/${name}`).size, 0);
  const keys = Array.from({ length: 5500 }, (_, i) => `points/chunk/7/${100 * i}`);
  const data = await openDataFolder(path, { flush: "behind" });
  const storage = data.storage("node");
  const change = (some, value) => {
    for (const key of some)
      if (value) storage.set(key, value.repeat(2200));
      else storage.delete(key);
    return new Promise((resolve) => storage.whenDurable(resolve));
  };
  await change(keys, "a");
  await change(keys);
  await change(keys, "b");
  for (let i = 0; i < 200; i++) await change([keys.at(-1)], String(i % 10));
  expect(size()).toBeLessThan(17e6);
  storage.set("last", "words");
  data.close();
  const again = await openDataFolder(path);
  onTestFinished(() => again.close());
  expect([again.storage("node").keys("points/").length, again.storage("node").get("last")]).toEqual([
    5500,
    "words",
  ]);
});

test("a file is no data folder", async () => {
  const { path } = rig();
  writeFileSync(`${path}/file`, "");
  await expect(openDataFolder(`${path}/file`)).rejects.toThrow("it is a file");
});

test("an image becomes a plain file only when it is committed, whatever the node is named", async () => {
  const { path, reopen } = rig();
  const write = async (...bytes) => {
    const flash = (await reopen()).flash("../E 1", 3, () => {});
    for (const byte of bytes) flash.append(Uint8Array.of(byte));
    return flash;
  };
  const image = () => [...readFileSync(`${path}/flash/%2e%2e%2fE 1.bin`)];
  (await write(1, 2, 3)).commit();
  await expect(write(4, 5, 6, 7)).rejects.toThrow("at most 3 bytes");
  expect(image()).toEqual([1, 2, 3]);
  (await write(8)).commit();
  expect(image()).toEqual([8]);
});
