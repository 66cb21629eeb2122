// Each stored reading reaches a subscriber once.
import { cpSync, rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { memoryPoints } from "@rum-mesh/points";
import { openDataFolder } from "@rum-mesh/storage-sqlite";
import { beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { listener, mosquitto } from "#support/broker";
import { scratch } from "#support/command";
import { needs } from "#support/needs";
import { eventually } from "#support/serving";
import { bridgeOf, brittleLink, retained, SHED, shed, upTo, valuesOn } from "./support";

beforeEach((context) => needs(context, "mosquitto"));

const [COUNT, LATE] = [`${SHED}/count`, `${SHED}/count/late`];
const ROOMY = "allow_anonymous true\nmax_queued_messages 0";

/** Waits until the listener has just these counts, in any order and on either topic. */
const hasOnce = (heard, counts) =>
  eventually(() => expect(valuesOn(heard, COUNT, LATE).sort((a, b) => a - b)).toEqual(counts));

/** A gateway on this folder. `kill` ends it with no word to the broker, and without storing its position. */
async function gateway(folder, url, first) {
  const data = await openDataFolder(folder, { flush: false });
  onTestFinished(() => data.close());
  const site = await shed({ data, first });
  const { bridge, ...rest } = await bridgeOf(site.network, { url, site: "a" });
  const stop = async () => {
    await bridge.close();
    await site.network.stop();
    data.close();
  };
  const kill = () => (vi.spyOn(data.storage("C"), "set").mockImplementation(() => {}), stop());
  return Object.assign(site, { bridge, data, stop, kill, ...rest });
}

test("a first connection starts from the present, and has what came while the broker had never answered", async () => {
  const [broker, folder] = [await mosquitto(), scratch()];
  const heard = await listener(broker.url);
  const elsewhere = await gateway(folder, (await mosquitto()).url, 0);
  await elsewhere.count(10);
  await elsewhere.stop();

  await broker.stop();
  const unanswered = await gateway(folder, broker.url, 10);
  await unanswered.count(10);
  await unanswered.told(/nothing listens on that port/);
  expect(unanswered.bridge).toMatchObject({
    connected: false,
    waiting: 10,
    warnings: [expect.stringContaining("Readings wait")],
  });
  await unanswered.kill();

  await broker.start();
  const { bridge, count } = await gateway(folder, broker.url, 20);
  await count(5);
  await eventually(() => expect(valuesOn(heard, COUNT)).toEqual(upTo(25, 10)));
  await eventually(() => expect(bridge).toMatchObject({ connected: true, waiting: 0, warnings: [] }));
});

test("after a kill it goes on from what the broker retains, and seldom stores its position", async () => {
  const [{ url }, folder] = [await mosquitto(), scratch()];
  const heard = await listener(url);
  for (const first of [0, 30, 60]) {
    const { count, kill, data } = await gateway(folder, url, first);
    const set = vi.spyOn(data.storage("C"), "set");
    await count(30);
    await hasOnce(heard, upTo(first + 30));
    expect(set.mock.calls.filter(([key]) => key.startsWith("mqtt/"))).toEqual([]);
    await kill();
  }
});

test("a connection that breaks among unacknowledged messages doubles none, even in a backlog that the present has passed", async () => {
  const broker = await mosquitto(scratch(), ROOMY);
  const [heard, link, site] = [await listener(broker.url), await brittleLink(broker), await shed()];
  link.isDown = true;
  const { bridge } = await bridgeOf(site.network, { url: link.url, site: "a", maxWaiting: 100 });
  await site.count(600);
  link.isDown = false;
  for (const breaks of [1, 2, 3]) {
    link.budget = 25_000;
    await vi.waitFor(() => expect(link.breaks).toBe(breaks), { timeout: 60_000, interval: 20 });
    await site.count(10);
  }
  await hasOnce(heard, upTo(630));
  await eventually(() => expect(bridge.waiting).toBe(0));
  const newest = valuesOn(heard, COUNT);
  expect(newest).toEqual(upTo(630, newest[0]));
});

test("the present state goes ahead of a long backlog, which follows as late, a page at a time", async () => {
  const broker = await mosquitto(scratch(), ROOMY);
  const store = memoryPoints();
  const [heard, site] = [await listener(broker.url), await shed({ store })];
  await broker.stop();
  await bridgeOf(site.network, { url: broker.url, site: "a", maxWaiting: 100 });
  site.door.publish(true);
  await site.count(2500);
  const pages = vi.spyOn(store, "storedAfter");
  await broker.start();

  await hasOnce(heard, upTo(2500));
  expect([valuesOn(heard, COUNT), valuesOn(heard, LATE)]).toEqual([[2499], upTo(2499)]);
  expect(valuesOn(heard, `${SHED}/door`, `${SHED}/door/late`)).toEqual([true]);
  expect(heard.messages.findIndex(({ topic }) => topic === `${SHED}/door`)).toBeLessThan(50);
  expect(Math.max(...pages.mock.calls.map(([, limit]) => limit))).toBe(1000);
});

test.for(["restored", "new"])(
  "a folder that is %s skips nothing, though its serials pass the broker's",
  async (kind) => {
    const [broker, folder, backup] = [await mosquitto(), scratch(), scratch()];
    const heard = await listener(broker.url);
    const early = await gateway(folder, broker.url, 0);
    await early.count(5);
    await hasOnce(heard, upTo(5));
    await early.stop();
    if (kind === "restored") cpSync(folder, backup, { recursive: true });
    const later = await gateway(folder, broker.url, 5);
    await later.count(20);
    await hasOnce(heard, upTo(25));
    await later.stop();

    await broker.stop();
    const { count } = await gateway(backup, broker.url, 25);
    await count(75);
    await broker.start();
    await hasOnce(heard, upTo(100));
  },
);

test("a broker that comes back with nothing retained is not sent the history again", async () => {
  const folder = scratch();
  const broker = await mosquitto(folder);
  const site = await shed();
  const { bridge } = await bridgeOf(site.network, { url: broker.url, site: "a" });
  await site.count(20);
  await eventually(() => expect(bridge.waiting).toBe(0));
  await broker.stop();
  rmSync(`${folder}/mosquitto.db`);
  await broker.start();
  const heard = await listener(broker.url);
  await heard.sees("rum/a/status", "online");
  await site.count(5);
  await hasOnce(heard, upTo(25, 19));
});

test("what a node kept during an outage comes as late, and leaves the newest value in place", async () => {
  const { url } = await mosquitto();
  const [heard, site] = [await listener(url), await shed({ store: memoryPoints() })];
  await bridgeOf(site.network, { url, site: "a" });
  site.network.powerOff("C");
  await site.count(100);
  site.network.powerOn("C");
  await site.pass(300);
  await hasOnce(heard, upTo(100));
  expect(valuesOn(heard, COUNT)).toEqual([99]);
  const times = heard.on(LATE).map((text) => Date.parse(JSON.parse(text).time));
  expect((times.at(-1) - times[0]) / 1000).toBeCloseTo(98, 0);
  expect(JSON.parse((await retained(url))[COUNT]).value).toBe(99);
});

test("values that a node has thinned come with their summary", async () => {
  const { url } = await mosquitto();
  const store = memoryPoints();
  const [heard, site] = [await listener(url), await shed({ store })];
  await bridgeOf(site.network, { url, site: "a" });
  await site.count(1);
  const summary = { count: 3, min: 1, mean: 2, max: 3 };
  const [last] = await store.storedAfter(store.lastSerial - 1, 1);
  store.append([{ ...last, time: 60_000, value: 2, summary, late: true }]);
  await eventually(() =>
    expect(heard.on(LATE).map((text) => JSON.parse(text))).toMatchObject([
      { time: "1970-01-01T00:01:00.000Z", value: 2, summary },
    ]),
  );
});

test("a store in memory that has dropped readings is named", async () => {
  const broker = await mosquitto();
  const [heard, site] = [await listener(broker.url), await shed({ store: memoryPoints({ total: 10 }) })];
  await broker.stop();
  const { told } = await bridgeOf(site.network, { url: broker.url, site: "a" });
  await site.count(30);
  await broker.start();
  await told(/the oldest cannot be sent/);
  await eventually(() => expect(valuesOn(heard, COUNT).slice(-10)).toEqual(upTo(30, 20)));
});

test("while the disk takes nothing the present state still goes out, and does not come again from the disk", async () => {
  const { url } = await mosquitto();
  const store = memoryPoints();
  const [heard, site] = [await listener(url), await shed({ store })];
  await bridgeOf(site.network, { url, site: "a" });
  await heard.sees("rum/a/status", "online");
  const append = vi.spyOn(store, "append").mockImplementation(() => {});
  await site.count(5);
  await sleep(500);
  expect(valuesOn(heard, COUNT)).toEqual([]);
  const now = performance.now.bind(performance);
  vi.spyOn(performance, "now").mockImplementation(() => now() + 15_000);
  await hasOnce(heard, [4]);

  const waiting = [...append.mock.calls];
  append.mockRestore();
  for (const call of waiting) store.append(...call);
  await site.count(1);
  await hasOnce(heard, upTo(6));
  expect(valuesOn(heard, COUNT)).toEqual([4, 5]);
});
