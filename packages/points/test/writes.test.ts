import { seconds } from "@rum-mesh/hal";
import { expect, test } from "vitest";
import { chain, CONFIRMED } from "./support";

const dose = (points, writes) =>
  points.control("dose", { type: "number" }, (value) => void writes.push(value));
const sleep = (clock, time) => new Promise((done) => clock.timer(done).start(seconds(time)));
/** Opening takes 1.5 s, and closing 50 ms. */
const slowValve = (points, writes, clock) =>
  points.control("valve", { type: "boolean", initial: false }, async (open) => {
    await sleep(clock, open ? 1.5 : 0.05);
    writes.push(open);
  });

test("a dose that is corrected while its node sleeps is not called failed, and both keep their order", async () => {
  const site = await chain(dose, { node: "sleep: 10min" });
  const first = site.begin("dose", 500);
  await site.pass(5);
  expect([site.writes, site.points()[0].write]).toEqual([[], { value: 500, state: "pending" }]);
  expect([await site.write("dose", 5), await first]).toEqual([CONFIRMED, CONFIRMED]);
  expect([site.writes, site.values().dose]).toEqual([[500, 5], 5]);
});

test("a write outlasts a restart of the coordinator, and is carried out once", async () => {
  const site = await chain(dose, { node: "sleep: 10min" });
  const outcome = site.begin("dose", 7);
  await site.pass(5);
  await site.restart("C", 5);
  expect([await outcome, site.points()[0].write]).toMatchObject([
    { state: "pending" },
    { value: 7, state: "pending" },
  ]);
  await site.pass(1800);
  expect([site.writes, site.points()[0].write]).toEqual([[7], { value: 7, ...CONFIRMED }]);
});

test("writes to a control run one at a time, from the coordinator and from its own node", async () => {
  const site = await chain(slowValve);
  void site.begin("valve", true);
  await site.pass(0.5);
  void site.own.write(false);
  void site.begin("valve", true);
  expect(await site.write("valve", false)).toEqual(CONFIRMED);
  expect([site.writes, site.values().valve]).toEqual([[true, false, true, false], false]);
});

test("a write to a node that is off is pending for as long as that lasts, and its control is unknown", async () => {
  const site = await chain(slowValve);
  site.network.powerOff("E");
  void site.begin("valve", true);
  await site.pass(86_400);
  expect(site.points()[0]).toMatchObject({ value: undefined, write: { state: "pending" } });
  site.network.powerOn("E");
  await site.pass(60);
  expect([site.writes, site.points()[0]]).toMatchObject([[true], { value: true, write: CONFIRMED }]);
});

test.each([
  ["has been sent to a sleeping node", { node: "sleep: 10min" }, 0],
  ["has been sent to a node that is off", {}, 0],
  ["waits for a node that is lost", {}, 300],
])("a write that %s expires, and is never carried out", async (_, options, absent) => {
  const site = await chain(dose, options);
  if (!options.node) site.network.powerOff("E");
  await site.pass(absent);
  void site.begin("dose", 1, { expires: seconds(10) });
  await site.pass(60);
  expect(site.points()[0].write.state).toBe(absent ? "failed" : "pending");
  site.network.powerOn("E");
  await site.pass(1800);
  expect([site.writes, site.outcomes]).toEqual([
    [],
    [{ value: 1, state: "failed", reason: "It has expired" }],
  ]);
  expect(await site.write("dose", 2)).toEqual(CONFIRMED);
});

test.each([
  ["with its folder", (copy) => copy, /restarted while/],
  ["without its folder", () => [], /cannot tell/],
])("a write in which the node restarts %s stays pending, and is not repeated", async (_, choose, reason) => {
  const site = await chain((points, writes, clock) =>
    points.control("dose", { type: "number" }, (value) => (writes.push(value), sleep(clock, 5))),
  );
  const outcome = site.begin("dose", 500);
  await site.pass(1);
  site.network.powerOff("E");
  site.cards.E.replace(choose(site.cards.E.copy()));
  site.network.powerOn("E");
  expect(await site.write("dose", 5)).toEqual(CONFIRMED);
  expect([await outcome, site.writes]).toEqual([
    { state: "pending", reason: expect.stringMatching(reason) },
    [500, 5],
  ]);
});

test("writes that come back with a backup are neither repeated nor called failed", async () => {
  const site = await chain(dose);
  void site.begin("dose", 1);
  void site.begin("dose", 2, { expires: seconds(30) });
  const backup = site.cards.C.copy();
  await site.write("dose", 3);
  await site.pass(60);
  site.network.powerOff("C");
  site.cards.C.replace(backup);
  site.outcomes.length = 0;
  await site.restart("C", 120);
  expect([site.writes, site.values().dose]).toEqual([[1, 2, 3], 3]);
  expect(site.outcomes.map(({ state }) => state)).toEqual(["pending", "pending"]);
});

test("past 32 waiting writes the oldest that was not sent is withdrawn", async () => {
  const site = await chain(dose, { node: "sleep: 10min" });
  for (let value = 0; value < 34; value++) {
    void site.begin("dose", value);
    await site.pass(0.1);
  }
  await site.pass(3600);
  expect(site.outcomes.filter(({ state }) => state === "failed").map(({ value }) => value)).toEqual([1, 2]);
  expect(site.writes).toEqual([...Array(34).keys()].filter((value) => value !== 1 && value !== 2));
});

test("a control is unknown to a coordinator that has restarted, until its node tells", async () => {
  const site = await chain(slowValve, { node: "sleep: 10min" });
  await site.write("valve", true);
  await site.restart("C", 1);
  expect(site.values().valve).toBeUndefined();
  await site.pass(1300);
  expect(site.values().valve).toBe(true);
});

test('a control with initial: "last" comes back as it was', async () => {
  const site = await chain((points, writes) =>
    points.control("lamp", { type: "boolean", initial: "last" }, (on) => void writes.push(on)),
  );
  expect(site.values().lamp).toBeUndefined();
  await site.write("lamp", true);
  await site.own.writeUntilRestart(false);
  await site.restart("E");
  expect([site.writes, site.values().lamp]).toEqual([[true, false, true], true]);
});
