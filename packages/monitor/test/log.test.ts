import { describe, expect, test } from "vitest";
import { DataType } from "@rum-mesh/mac";
import { memoryLog } from "@rum-mesh/monitor";
import { site } from "./site";

test("each node's join is logged once, by its name", async () => {
  const { texts } = await site();
  const joins = await texts("joined");
  expect(joins).toHaveLength(4);
  expect(joins[0]).toMatch(/ joined as address 1, under C$/);
});

describe.each([1, 2, 3])("with seed %i", (seed) => {
  test("one dead router is one alarm, and each node behind it has its outage in the log", async () => {
    const { outage, story, entries, now, told } = await site({ seed });
    const began = now();
    await outage("R", 3600, 1200);
    expect(story()).toEqual(["raised lost R", "cleared lost R"]);
    expect(told[0].text).toBe("R is lost, and with it 3 nodes behind it: C no longer hears it");
    const [lost, ...others] = await entries("lost");
    expect(Math.abs(lost.since - began)).toBeLessThan(60_000);
    expect(others.map(({ behind }) => behind)).toEqual(Array(3).fill(lost.eui64));
    const returns = await entries("back");
    expect(returns).toHaveLength(4);
    for (const { time } of returns) expect(time).toBeGreaterThan(began + 3_600_000);
  });

  test("a node that dies behind a dead router gets its own alarm when the router is back", async () => {
    const { network, pass, outage, story } = await site({ seed });
    network.powerOff("S");
    await outage("R", 600, 1200);
    expect(story()).toEqual(["raised lost R", "cleared lost R", "raised lost S"]);
    network.powerOn("S");
    await pass(1200);
    expect(story().slice(3)).toEqual(["cleared lost S"]);
  });

  test("the coordinator's own downtime is logged, and raises no alarm", async () => {
    const { outage, story, entries, now } = await site({ seed });
    const began = now();
    await outage("C", 8 * 3600, 1800);
    expect(story()).toEqual([]);
    const [, again] = await entries("started");
    expect(again.text).toMatch(/^The coordinator has started, after (up to )?8 h [01] min off/);
    expect(began - again.since).toBeLessThanOrEqual(60_000);
  });

  test("a router that dies while the coordinator is off is one alarm", async () => {
    const { network, outage, story } = await site({ seed });
    network.powerOff("R");
    await outage("C", 600, 1800);
    expect(story()).toEqual(["raised lost R"]);
  });
});

test("a lost node's alarm outlasts a restart, and is cleared once", async () => {
  const { network, pass, outage, story, hub } = await site();
  network.powerOff("F");
  await pass(200);
  hub().alarms.acknowledge(1, "Ann");
  await outage("C", 10);
  expect(hub().alarms.active()).toMatchObject([{ id: 1, kind: "lost", acknowledged: { by: "Ann" } }]);
  network.powerOn("F");
  await pass(120);
  expect(story()).toEqual(["raised lost F", "cleared lost F"]);
});

test("removing a lost node clears its alarm", async () => {
  const { network, pass, hub, texts } = await site();
  const { address } = network.node("F");
  network.powerOff("F");
  await pass(200);
  hub().coordinator.remove(address);
  expect(hub().alarms.active()).toEqual([]);
  expect(await texts("removed")).toHaveLength(1);
});

test("a node's restart is logged with its time, and the coordinator's is not taken for one", async () => {
  const { outage, entries, now } = await site();
  await outage("C", 5);
  const began = now();
  await outage("E", 5);
  const restarts = await entries("restarted");
  expect(restarts).toMatchObject([{ text: expect.stringMatching(/^E has restarted/) }]);
  expect(Math.abs(restarts[0].time - began - 5000)).toBeLessThan(1000);
});

test("a write is logged with who made it, and how it ended", async () => {
  const { network, hub, pass, texts } = await site();
  void hub().registry.write(network.node("E").address, "valve", true, { by: "Ann" });
  await pass(10);
  expect(await texts("write")).toEqual([
    "E: valve is to be on, asked by Ann",
    "E: the write of on to valve is confirmed",
  ]);
});

test("a log in memory forgets its oldest entries", async () => {
  const log = memoryLog(3);
  for (const time of [1, 2, 5, 4, 3]) log.append({ time, kind: "warning", text: "" });
  expect((await log.read({})).map(({ time }) => time)).toEqual([3, 4, 5]);
});

test("a radio that fails is one alarm, and not one for each node that falls silent", async () => {
  const { network, hub, pass, story, texts } = await site();
  const facts = { error: "it is unplugged" };
  hub().board.radio.inspect = () => facts;
  network.powerOff("R");
  await pass(1800);
  expect(story()).toEqual(["raised radio C"]);
  delete facts.error;
  network.powerOn("R");
  await pass(1200);
  expect(story()).toEqual(["raised radio C", "cleared radio C"]);
  expect(await texts("trouble", "mended")).toEqual([
    "The radio does not work: it is unplugged",
    "No longer so: The radio does not work: it is unplugged",
  ]);
});

test("an old report of a node that has just been heard is no alarm, unless the node stays silent", async () => {
  const { network, hub, pass, story } = await site();
  const { address } = network.node("F");
  const heardAndReported = async () => {
    await network.simulation.settle(hub().mac.ping(address));
    network.node("R").stack.mac.port(DataType.childLost).send(0, Uint8Array.of(address, 0));
    await pass(1);
    expect(hub().coordinator.node(address).lost).toBe(true);
  };
  await heardAndReported();
  await network.simulation.settle(network.node("F").stack.mac.ping(0));
  await pass(300);
  expect(story()).toEqual([]);
  await heardAndReported();
  network.powerOff("F");
  await pass(90);
  expect(story()).toEqual(["raised lost F"]);
});
