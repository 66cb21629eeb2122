// What MQTT shows of a control, and tells of a command, is true.
import { setTimeout as sleep } from "node:timers/promises";
import { memoryPoints } from "@rum-mesh/points";
import { connectAsync } from "mqtt";
import { beforeEach, expect, onTestFinished, test } from "vitest";
import { listener, mosquitto } from "#support/broker";
import { needs } from "#support/needs";
import { eventually } from "#support/serving";
import { bridgeOf, brittleLink, retained, SHED, shed, valuesOn } from "./support";

beforeEach((context) => needs(context, "mosquitto"));

const VALVE = `${SHED}/valve`;
const PENDING = { command: "valve", ok: true, pending: true };

async function bridged() {
  const broker = await mosquitto();
  const [heard, link, site] = [
    await listener(broker.url),
    await brittleLink(broker),
    await shed({ store: memoryPoints() }),
  ];
  const connect = () => bridgeOf(site.network, { url: link.url, site: "a" });
  const { bridge } = await connect();
  await heard.sees("rum/a/status", "online");
  const sender = await connectAsync(broker.url, { protocolVersion: 5 });
  onTestFinished(() => sender.endAsync(true));
  /** Lets the network run until the check holds. */
  const until = (check) => eventually(async () => (await site.pass(5), check()));
  const results = () => heard.on(`${SHED}/result`).map((text) => JSON.parse(text));
  return Object.assign(site, {
    ...{ broker, heard, link, bridge, connect, until, results },
    send: (payload, options, name = "valve") =>
      sender.publishAsync(
        `${SHED}/command/${name}`,
        typeof payload === "string" ? payload : JSON.stringify(payload),
        { qos: 1, ...options },
      ),
    shows: (value) => until(() => expect(valuesOn(heard, VALVE).at(-1)).toBe(value)),
    async loseNode() {
      site.network.powerOff("Shed");
      await site.pass(300);
      await heard.sees(`${SHED}/availability`, "offline");
    },
  });
}

test("a control is unknown while its node is lost or the coordinator is off", async () => {
  const { network, send, shows, loseNode, heard, broker } = await bridged();
  await shows(0);
  await send("5");
  await shows(5);
  await loseNode();
  await shows(null);
  network.powerOn("Shed");
  await shows(0);
  network.powerOff("C");
  await heard.sees("rum/a/status", "offline");
  expect(JSON.parse((await retained(broker.url))[VALVE]).value).toBe(null);
  network.powerOn("C");
  await shows(0);
  expect(valuesOn(heard, VALVE)).toEqual([0, 5, null, 0, null, 0]);
});

test("neither a retained state nor one from the backlog passes for the present one", async () => {
  const { network, link, heard, valve, pass, shows } = await bridged();
  await shows(0);
  Object.assign(link, { isDown: true, budget: 1 });
  for (const value of [1, 2, 3]) {
    await valve.write(value);
    await pass(5);
  }
  await heard.sees("rum/a/status", "offline");
  network.powerOff("Shed");
  await pass(300);
  const before = heard.messages.length;
  link.isDown = false;

  await eventually(() => expect(valuesOn(heard, `${VALVE}/late`)).toEqual([1, 2, 3]));
  expect(valuesOn(heard, VALVE)).toEqual([0, null]);
  const topics = heard.messages.slice(before).map(({ topic }) => topic);
  expect(topics.filter((topic) => [VALVE, "rum/a/status"].includes(topic))).toEqual([VALVE, "rum/a/status"]);
});

test("a write to an absent node is pending, and its end comes after a restart and an outage of the broker", async () => {
  const { network, send, loseNode, results, until, link, bridge, connect, written } = await bridged();
  await loseNode();
  await send("7");
  await eventually(() => expect(results()).toEqual([PENDING]));
  await bridge.close();
  link.isDown = true;
  network.powerOff("C");
  network.powerOn("C");
  const unheard = await connect();
  network.powerOn("Shed");
  await until(() =>
    expect(network.coordinator.stack.registry.points(1).at(-1).write.state).toBe("confirmed"),
  );
  await unheard.bridge.close();
  link.isDown = false;
  await connect();
  await eventually(() => expect(results()).toEqual([PENDING, { command: "valve", ok: true, value: 7 }]));
  expect(written).toEqual([7]);
});

test.for([
  ["its payload", { value: 7, expires: 30 }, {}],
  ["MQTT 5", "7", { properties: { messageExpiryInterval: 30 } }],
])("a command that has expired by %s fails, and is never carried out", async ([, payload, options]) => {
  const { network, send, loseNode, results, until, shows, written } = await bridged();
  await loseNode();
  await send(payload, options);
  await eventually(() => expect(results()).toEqual([PENDING]));
  await until(() =>
    expect(results()[1]).toEqual({ command: "valve", ok: false, value: 7, error: "It has expired" }),
  );
  network.powerOn("Shed");
  await shows(0);
  expect(written).toEqual([]);
});

test("a retained command, and one that is sent again with its ID, are carried out once", async () => {
  const { network, send, shows, bridge, connect, heard, written } = await bridged();
  await send("1", { retain: true });
  await shows(1);
  for (let i = 0; i < 2; i++) await send({ value: 2, id: "dose-17" });
  await shows(2);
  await bridge.close();
  network.powerOff("C");
  network.powerOn("C");
  await connect();
  await shows(null);
  await shows(2);
  await heard.sees("rum/a/status", "online");
  await send({ value: 2, id: "dose-17" });
  await send({ value: 3, id: "dose-18" });
  await shows(3);
  expect(written).toEqual([1, 2, 3]);
});

test("a bad command fails with the reason, and nothing follows", async () => {
  const { send, results, written, pass } = await bridged();
  const bad = [
    ["valve", { value: 1, expires: -1 }, /"expires" must be/],
    ["valve", { value: 1, expires: 5, at: 9 }, /no "at"/],
    ["valve", { value: null, id: 1 }, /"value" must be/],
    ["valve", "wide", /number/],
    ["count", "1", /is a reading/],
    ["ping", { value: "", expires: 5 }, /Only a write can expire/],
  ];
  for (const [i, [name, payload]] of bad.entries()) {
    await send(payload, {}, name);
    await eventually(() => expect(results()).toHaveLength(i + 1));
  }
  await pass(30);
  await sleep(300);
  expect(results()).toEqual(
    bad.map(([command, , error]) => ({ command, ok: false, error: expect.stringMatching(error) })),
  );
  expect(written).toEqual([]);
});
