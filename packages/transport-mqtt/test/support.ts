import { once } from "node:events";
import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { definePlugin } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import { pointRegistry, pointsService } from "@rum-mesh/points";
import { createNetwork, parseScenario } from "@rum-mesh/sim";
import { bridgeToMqtt } from "@rum-mesh/transport-mqtt";
import { connectAsync } from "mqtt";
import { expect, onTestFinished } from "vitest";
import { eventually } from "#support/serving";
import { following } from "#support/site";

export const SHED = "rum/a/0200000000000002";

/** What a new subscriber is given. */
export async function retained(url) {
  const client = await connectAsync(url);
  const found = {};
  client.on("message", (topic, payload, { retain }) => retain && (found[topic] = String(payload)));
  await client.subscribeAsync("#");
  await sleep(300);
  await client.endAsync();
  return found;
}

export async function bridgeOf(network, options) {
  const notices = [];
  const bridge = following(
    network,
    await bridgeToMqtt({ onNotice: (text) => notices.push(text), ...options }),
  );
  onTestFinished(() => bridge.close());
  return { bridge, notices, told: (pattern) => eventually(() => expect(notices.at(-1)).toMatch(pattern)) };
}

const SCENARIO = `
nodes:
  - { name: C, role: coordinator, at: [0, 0] }
  - { name: Shed, role: router, at: [30, 0] }
`;

/** A coordinator, and a node with a counter, a door and a valve. `data` is the coordinator's folder. */
export async function shed({ data, store = data?.points, first = 0 } = {}) {
  const site = { written: [], next: first };
  const things = definePlugin({
    name: "things",
    needs: [pointsService],
    setup({ points }) {
      site.counter = points.reading("count", { type: "number" });
      site.door = points.reading("door", { type: "boolean" });
      site.valve = points.control("valve", { type: "number", initial: 0 }, (value) =>
        site.written.push(value),
      );
      return {};
    },
  });
  const epoch = Math.max(Date.now(), store?.latest ?? 0);
  const now = () => epoch + network.simulation.clock.now() / 1000;
  const network = createNetwork(parseScenario(SCENARIO, "shed.yaml"), {
    plugins: ({ role }) => [role === "coordinator" ? pointRegistry({ store, now }) : things],
    storage: data && (({ name }) => data.storage(name)),
  });
  onTestFinished(() => network.stop());
  const pass = async (time) => {
    await network.simulation.run(seconds(time));
    data?.save();
  };
  await pass(20);
  return Object.assign(site, {
    network,
    pass,
    async count(times) {
      for (let i = 0; i < times; i++) {
        site.counter.publish(site.next++);
        await network.simulation.run(seconds(1));
      }
      await pass(10);
    },
  });
}

/** The values that a listener has got on these topics, in the order of their arrival. */
export function valuesOn({ messages }, ...topics) {
  return messages.flatMap(({ topic, text }) =>
    topics.includes(topic) && text ? [JSON.parse(text).value] : [],
  );
}

export const upTo = (end, first = 0) => Array.from({ length: end - first }, (_, i) => first + i);

/** A way to the broker that breaks once it has carried `budget` more bytes, with the acknowledgements still on their way. */
export async function brittleLink({ port }) {
  const link = { budget: Infinity, breaks: 0, isDown: false };
  const server = createServer((near) => {
    if (link.isDown) return near.destroy();
    const far = connect(port, "127.0.0.1");
    for (const socket of [near, far]) socket.on("error", () => {});
    far.on("data", (bytes) => near.write(bytes)).on("close", () => near.destroy());
    near.on("close", () => far.end());
    near.on("data", (bytes) => {
      far.write(bytes.subarray(0, link.budget));
      if ((link.budget -= bytes.length) > 0) return;
      Object.assign(link, { budget: Infinity, breaks: link.breaks + 1 });
      near.destroy();
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return Object.assign(link, { url: `mqtt://127.0.0.1:${server.address().port}` });
}
