import { describe, expect, test } from "vitest";
import { seconds } from "@rum-mesh/hal";
import { notifier, Undeliverable } from "@rum-mesh/monitor";
import { site } from "./site";

const WARM = { node: "E", point: "temperature", above: -15 };
const LONG_WARM = { ...WARM, for: seconds(300), hysteresis: 2 };
const ofLimits = (told) => told.filter(({ kind }) => kind === "limit");
const near = (time) => expect.closeTo(time, -3);

test("a value past its limit raises one alarm, which hysteresis holds", async () => {
  const { publish, story, told } = await site({ limits: [{ ...WARM, hysteresis: 2 }] });
  await publish(-15, 1);
  expect(story()).toEqual([]);
  await publish(-5, 1);
  expect(told).toMatchObject([{ value: -5, text: "E: temperature is -5 °C, above -15 °C" }]);
  for (const value of [-16, -14, -16.9]) await publish(value, 10);
  expect(story()).toEqual(["raised limit E"]);
  await publish(-17, 1);
  expect(story()).toEqual(["raised limit E", "cleared limit E"]);
});

test("a delay runs out with no further value, and a shorter spell is no alarm", async () => {
  const { publish, pass, told, now } = await site({ limits: [LONG_WARM] });
  await publish(-5, 290);
  await publish(-20, 100);
  const began = now();
  await publish(-5, 299);
  expect(told).toEqual([]);
  await pass(2);
  expect(told).toMatchObject([{ state: "raised", time: near(began + 300_000) }]);
});

test("a delay and an alarm outlast restarts of both sides", async () => {
  const { publish, outage, story, told, now } = await site({ limits: [LONG_WARM] });
  const began = now();
  await publish(-5, 100);
  await outage("C", 10);
  expect(told).toMatchObject([{ time: near(began + 300_000) }]);
  await outage("C", 10);
  await outage("E", 10);
  await publish(-20, 10);
  await outage("C", 10);
  expect(story()).toEqual(["raised limit E", "cleared limit E"]);
});

describe.each(["R", "C"])("while %s is off", (name) => {
  async function meanwhile(limit, before, values) {
    const place = await site({ limits: [limit] });
    await place.publish(before, 5);
    const began = place.now();
    place.network.powerOff(name);
    for (const value of values) await place.publish(value, 200);
    place.network.powerOn(name);
    await place.pass(1200);
    return { ...place, at: (step) => near(began + step * 1000), told: ofLimits(place.told) };
  }

  test("a spell that is over raises and clears its alarm with its own times", async () => {
    const { told, at } = await meanwhile(LONG_WARM, -20, [-20, -5, -6, -7, -20, -5, -20, -21]);
    expect(told).toMatchObject([
      { state: "raised", time: at(500), text: "E: temperature was -6 °C, above -15 °C for 5 min" },
      { state: "cleared", cleared: { time: at(800) } },
    ]);
  });

  test.each([WARM, LONG_WARM])("a spell that lasts is one alarm, dated from its beginning", async (limit) => {
    const { told, hub, at } = await meanwhile(limit, -20, [-20, -5, -6, -7, -8]);
    expect(told).toHaveLength(1);
    expect(hub().alarms.active()).toMatchObject([{ time: at(limit.for ? 500 : 200) }]);
  });

  test("a spell that ends unseen before its delay is no alarm", async () => {
    expect((await meanwhile(LONG_WARM, -5, [-6, -20, -20, -21])).told).toEqual([]);
  });

  test("the late values of an alarm that was raised before raise no second one", async () => {
    const { told } = await meanwhile(WARM, -5, [-6, -7, -20, -21]);
    expect(told.map(({ state }) => state)).toEqual(["raised", "cleared"]);
  });
});

test("a limit that is set holds at once, is stored, and takes its alarm with it", async () => {
  const { network, hub, own, pass, outage, story } = await site();
  own.door.publish(true);
  await pass(5);
  const { id } = hub().alarms.addLimit(network.node("E").address, { point: "door", equal: "on" });
  expect(story()).toEqual(["raised limit E"]);
  await outage("C", 5);
  expect(hub().alarms.limits()).toMatchObject([{ id, equal: true }]);
  hub().alarms.removeLimit(id);
  expect(story()).toEqual(["raised limit E", "cleared limit E"]);
});

test.each([
  [{ point: "door", above: 1 }, "is a boolean, so its limit needs equal"],
  [{ point: "temperature", above: 1, below: 0 }, "exactly one of"],
  [{ point: "temperature", equal: "warm" }, "takes a number"],
  [{ point: "wind", above: 1 }, 'no reading or control named "wind"'],
])("the limit %j is refused", async (limit, message) => {
  const { network, hub } = await site();
  expect(() => hub().alarms.addLimit(network.node("E").address, limit)).toThrow(message);
});

test("a limit that has left the configuration is cleared, and one that watches nothing is named", async () => {
  const place = await site({ limits: [WARM] });
  await place.publish(-5, 5);
  place.limits = [{ ...WARM, node: "Freezr" }];
  await place.outage("C", 5);
  expect(place.story()).toEqual(["raised limit E", "cleared limit E"]);
  expect(place.hub().alarms.warnings).toEqual([
    expect.stringMatching(/of Freezr, above -15, watches nothing/),
  ]);
});

test("a stale point and a low battery are alarms with no set-up", async () => {
  const { own, publish, pass, outage, story, texts } = await site();
  await publish(undefined, 5);
  await publish(-20, 30);
  expect(story()).toEqual([]);
  await publish(undefined, 30);
  own.battery.publish(19);
  await pass(30);
  await outage("C", 5);
  own.battery.publish(25);
  await publish(-20, 30);
  expect(story()).toEqual(["raised stale E", "raised battery E", "cleared stale E"]);
  own.battery.publish(100);
  await pass(30);
  expect(story().slice(3)).toEqual(["cleared battery E"]);
  expect(await texts("stale")).toEqual(Array(2).fill("E: temperature is stale"));
});

test("notifications wait in order for their receiver, also over a restart", async () => {
  const [got, receiver] = [[], { error: new Error("down") }];
  async function send({ id, cleared }) {
    if (receiver.error) throw receiver.error;
    got.push(`${id} ${cleared ? "cleared" : "raised"}`);
  }
  const { publish, outage, pass, texts } = await site({ limits: [WARM], plugins: [notifier({ send })] });
  for (const value of [-5, -20, -5]) await publish(value, 60);
  await outage("C", 5);
  receiver.error = undefined;
  await pass(61);
  await outage("C", 5);
  expect(got).toEqual(["1 raised", "1 cleared", "2 raised"]);

  receiver.error = new Undeliverable("it is too long");
  await publish(-20, 5);
  expect(await texts("warning")).toEqual([
    "A notification was given up, as it is too long: E: temperature is back at -20 °C",
  ]);
});

test("a stale point's entry and alarm have its reason", async () => {
  const { own, pass, told, texts } = await site();
  own.probe.publish(undefined, "the probe does not answer");
  await pass(30);
  const text = "E: temperature is stale: the probe does not answer";
  expect([told, await texts("stale")]).toMatchObject([[{ text }], [text]]);
});
