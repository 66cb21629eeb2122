import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import type { LogEntry } from "@rum-mesh/monitor";
import { expect, onTestFinished, test } from "vitest";
import { Database } from "./database";
import { Log } from "./log";
import { FORMAT } from "./schema";
import { Troubles } from "./troubles";

async function open(capacity?: number) {
  const folder = mkdtempSync(`${tmpdir()}/rum-`);
  const database = await Database.open(`${folder}/rum.db`);
  onTestFinished(() => database.stop().then(() => rmSync(folder, { recursive: true })));
  database.runNow(database.upgrade(FORMAT));
  database.format = FORMAT;
  const troubles = new Troubles(() => undefined);
  return { database, troubles, log: new Log(database, troubles, capacity) };
}

const entry = (time: number, kind: LogEntry["kind"], eui64?: string): LogEntry => ({
  time,
  kind,
  text: "",
  ...(eui64 && { eui64 }),
});

test("a query gives the same before and after its entries are written", async () => {
  const { log } = await open();
  const all = [
    entry(1, "started"),
    entry(5, "lost", "a"),
    entry(5, "alarm", "a"),
    entry(3, "lost", "b"),
    entry(4, "trouble"),
    entry(9, "back", "a"),
  ];
  const [started, lost, alarm, other] = all;
  for (const each of all) log.append(each);
  const ask = () =>
    Promise.all(
      [
        { eui64: "a", until: 9 },
        { eui64: "a", since: 5, until: 6, limit: 1 },
        { kinds: ["lost" as const] },
      ].map((query) => log.read(query)),
    );
  const wanted = [[started, lost, alarm], [alarm], [other, lost]];
  expect(await ask()).toEqual(wanted);
  log.close();
  expect(await ask()).toEqual(wanted);
});

test("a full log forgets its oldest entries", async () => {
  const { log } = await open(3);
  for (let time = 1; time <= 5; time++) log.append(entry(time, "warning"));
  log.close();
  expect((await log.read({})).map(({ time }) => time)).toEqual([3, 4, 5]);
});

test("entries wait while the disk takes none, and are then written once", async () => {
  const { database, troubles, log } = await open();
  database.runNow(["PRAGMA query_only = ON"]);
  log.append(entry(1, "trouble"));
  await expect.poll(() => troubles.all).toEqual([expect.stringContaining("The log cannot be stored")]);
  database.runNow(["PRAGMA query_only = OFF"]);
  await expect.poll(() => troubles.all).toEqual([]);
  expect(database.runNow([{ get: "SELECT time FROM log" }])).toEqual([[[1]]]);
});
