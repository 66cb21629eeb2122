// What the broker retains, after either side has restarted.
import { rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { seconds } from "@rum-mesh/hal";
import { beforeEach, expect, test } from "vitest";
import { eventually, serve } from "#support/serving";
import { scratch } from "#support/command";
import { needs } from "#support/needs";
import { listener, mosquitto } from "#support/broker";
import { formed } from "#support/site";
import { bridgeOf, retained } from "./support";

beforeEach((context) => needs(context, "mosquitto"));

const [R2, GONE] = ["0200000000000004", "02000000000000ff"];

const bridge = async (network, url) => (await bridgeOf(network, { url, site: "a" })).notices;

test("what is gone is cleared, what a broker has lost is put back, and other sites are left alone", async () => {
  const folder = scratch();
  const broker = await mosquitto(folder);
  const { client } = await listener(broker.url);
  const gone = [
    `rum/a/${GONE}/availability`,
    `rum/a/${R2}/former`,
    `rum/a/${R2}/former/late`,
    `homeassistant/sensor/rum_a_${GONE}/t/config`,
  ];
  const others = [`rum/a_b/${GONE}/t`, `homeassistant/sensor/rum_a_b_${GONE}/t/config`, "rum/a/notes/mine"];
  for (const topic of [...gone, ...others]) await client.publishAsync(topic, "x", { retain: true, qos: 1 });
  const network = await formed();
  await network.simulation.run(seconds(20));
  await bridge(network, broker.url);

  const before = await eventually(async () => {
    const found = await retained(broker.url);
    expect([...gone, ...others].filter((topic) => topic in found)).toEqual(others);
    expect(found[`rum/a/${R2}/reading`]).toContain("degC");
    return Object.entries(found).filter(([topic]) => !others.includes(topic));
  });
  await broker.stop();
  rmSync(`${folder}/mosquitto.db`);
  await broker.start();
  await eventually(async () => expect(await retained(broker.url)).toEqual(Object.fromEntries(before)));
});

test("clearing a retained command does nothing, and an empty name still erases one", async () => {
  const { url } = await mosquitto();
  const [{ client, sees, on }, network] = [await listener(url), await formed()];
  await bridge(network, url);
  await sees("rum/a/status", "online");
  const { registry } = network.coordinator.stack;
  const command = async (name, text, retain) => {
    const results = on(`rum/a/${R2}/result`).length;
    await client.publishAsync(`rum/a/${R2}/command/${name}`, text, { retain, qos: 1 });
    return () => eventually(() => expect(on(`rum/a/${R2}/result`)).toHaveLength(results + 1));
  };
  await (
    await command("name", "attic", true)
  )();
  await command("name", "", true);
  await (
    await command("dance", "", false)
  )();
  expect(registry.name(network.node("R2").address)).toBe("attic");
  await (
    await command("name", "", false)
  )();
  expect(registry.name(network.node("R2").address)).toBeUndefined();
});

test("a gateway that has frozen is put out at once, so that its will cannot come later", async () => {
  const { url } = await mosquitto();
  const { on, sees, client } = await listener(url);
  const gateway = () => serve(["up", "--mqtt", url, "--mqtt-site", "a"]);
  const frozen = await gateway();
  await sees("rum/a/status", "online");
  frozen.child.kill("SIGSTOP");
  await (await gateway()).until(/MQTT.*connected/);
  await sleep(1000);
  const { length } = on("rum/a/status");
  await frozen.stop("SIGKILL");
  await sleep(1000);
  expect(on("rum/a/status").slice(length - 1)).toEqual(["online"]);

  await client.publishAsync("rum/a/status", "offline", { retain: true, qos: 1 });
  await eventually(() => expect(on("rum/a/status").slice(length)).toEqual(["offline", "online"]));
});

test("a broker that retains nothing is reported", async () => {
  const { url } = await mosquitto(scratch(), "allow_anonymous true\nretain_available false");
  const notices = await bridge(await formed(), url);
  await eventually(() => expect(notices.join()).toMatch(/no connection.*retain/i));
});
