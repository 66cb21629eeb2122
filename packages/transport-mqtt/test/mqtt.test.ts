import { seconds } from "@rum-mesh/hal";
import { bridgeToMqtt } from "@rum-mesh/transport-mqtt";
import { expect, onTestFinished, test } from "vitest";
import { RUM, start } from "#support/command";
import { needs } from "#support/needs";
import { listener, mosquitto } from "#support/broker";
import { eventually } from "#support/serving";
import { formed, HOSTILE_NAMES } from "#support/site";
import { bridgeOf } from "./support";

const [R1, R2] = ["0200000000000002", "0200000000000004"];

async function bridged(options, how) {
  const network = await formed(how);
  return {
    network,
    ...(await bridgeOf(network, options)),
    pass: (time) => network.simulation.run(seconds(time)),
  };
}

test("two networks share a broker, and a command reaches a node of only one", async (context) => {
  needs(context, "mosquitto");
  const { url } = await mosquitto();
  const { client, on, sees } = await listener(url);
  const [north, south] = [
    await bridged({ url, site: "north" }),
    await bridged({ url, site: "south" }, { seed: 2 }),
  ];
  for (const [site, { network }] of Object.entries({ north, south })) {
    const live = Object.assign(network.simulation.runLive(), { speed: 10 });
    onTestFinished(() => live.stop());
    await sees(`rum/${site}/status`, "online");
    await sees(
      `rum/${site}/${R2}/reading`,
      expect.stringMatching(/"name":"R2","value":[\d.]+,"units":"degC"/),
    );
  }

  client.publish(`rum/south/${R2}/command/led`, "ON");
  await eventually(() => expect(south.network.node("R2").board.leds[0].on).toBe(true));
  expect(north.network.node("R2").board.leds[0].on).toBe(false);
  for (const [command, argument, result] of [
    ["ping", "", /"ok":true,"roundTripMs":\d/],
    ["name", "attic", /"name","ok":true/],
    ["interval", "1", /"interval","ok":true/],
    ["interval", "soon", /"ok":false.*number of seconds/],
    ["dance", "", /"ok":false.*ping, wake/],
  ]) {
    client.publish(`rum/south/${R2}/command/${command}`, argument);
    await sees(`rum/south/${R2}/result`, expect.stringMatching(result));
  }
  await sees(`rum/south/${R2}/reading`, expect.stringContaining("attic"));

  await south.bridge.close();
  await sees("rum/south/status", "offline");
  expect(on("rum/north/status").at(-1)).toBe("online");
});

test("no reading is lost or doubled while the broker restarts", async (context) => {
  needs(context, "mosquitto");
  const broker = await mosquitto();
  const { messages } = await listener(broker.url);
  const { network, told, pass } = await bridged({ url: broker.url, site: "a" }, { now: null });
  const taken = [];
  network.coordinator.stack.registry.on(
    "reading",
    ({ point, address, time }) => point === "reading" && taken.push(`${address} ${time}`),
  );
  await told(/connected/);

  await pass(60);
  await broker.stop();
  await pass(300);
  await broker.start();
  await pass(60);

  expect(taken.length).toBeGreaterThan(400);
  const heard = () =>
    messages.filter(({ topic }) => /\/reading(\/late)?$/.test(topic)).map(({ text }) => JSON.parse(text));
  await eventually(() =>
    expect(heard().map(({ address, time }) => `${address} ${Date.parse(time)}`)).toEqual(taken),
  );
});

test("Home Assistant is told of each node, its loss and its removal; names stay out of topics", async (context) => {
  needs(context, "mosquitto");
  const { url } = await mosquitto();
  const { client, messages, on, sees } = await listener(url);
  await client.publishAsync(`rum/a/${R1}/command/name`, "stale", { retain: true, qos: 1 });
  const { network, pass } = await bridged(
    { url, site: "a" },
    { names: { R1: HOSTILE_NAMES[1], R3: HOSTILE_NAMES[2] } },
  );
  const config = `homeassistant/sensor/rum_a_${R1}/reading/config`;
  await sees(`rum/a/${R1}/availability`, "online");
  await pass(10);
  expect(JSON.parse(on(config)[0])).toMatchObject({
    device_class: "temperature",
    unit_of_measurement: "°C",
    state_topic: `rum/a/${R1}/reading`,
    availability: [{ topic: "rum/a/status" }, { topic: `rum/a/${R1}/availability` }],
  });

  network.powerOff("R1");
  await pass(240);
  await sees(`rum/a/${R1}/availability`, "offline");
  expect(network.coordinator.stack.sensors.name(1)).toBe(HOSTILE_NAMES[1]);
  expect(JSON.parse(on(`rum/a/${R1}/reading`)[0]).name).toBe(HOSTILE_NAMES[1]);
  network.coordinator.stack.coordinator.remove(1);
  await sees(config, "");
  for (const { topic } of messages) expect(topic).toMatch(/^[\w/]+$/);
});

test.for([
  { url: "mqtt://rum:hush#1@127.0.0.1" },
  { url: "mqtt://rum:123/hush@127.0.0.1" },
  { url: "mqtt://rum:hush%@127.0.0.1" },
  { url: "http://rum:hush@127.0.0.1" },
  { url: "mqtt://rum:hush@127.0.0.1", site: "a/#" },
  { url: "mqtts://rum:hush@127.0.0.1", caFile: "missing.pem" },
])("%o is refused, without the password", async (options) => {
  const error = await bridgeToMqtt(options).catch((reason) => reason);
  expect(error).toBeInstanceOf(RangeError);
  expect(error.message).not.toContain("hush");
});

test("rum up reports to the broker, and prints nothing of the password", async (context) => {
  needs(context, "mosquitto");
  const { url, port } = await mosquitto();
  const { sees } = await listener(url);
  const broker = ["--mqtt", `mqtt://rum:hush@127.0.0.1:${port}`, "--mqtt-site", "demo"];
  const up = start([...RUM, "up", "--web", "0", "--telnet", "0", ...broker]);
  await sees("rum/demo/0200000000000002/reading", expect.stringContaining('"name":"E1"'));
  await up.until(/Ctrl-C/);
  expect(await up.stop()).toBe(0);
  await sees("rum/demo/status", "offline");
  expect(up.output).not.toContain("hush");
});
