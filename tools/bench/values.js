// Trials of how values travel: by CoAP, and after a node was cut off.
import { TextDecoder } from "node:util";
import { sensorPoints } from "@rum-mesh/app-sensor";
import { seconds } from "@rum-mesh/hal";
import { hopTime, PHYS } from "@rum-mesh/ieee802154";
import { DataType, decodeRumFrame } from "@rum-mesh/mac";
import { createNetwork, parseScenario } from "@rum-mesh/sim";

const textOf = ({ payload }) => new TextDecoder().decode(payload);

/** The plugin of a node whose point `value` is whatever `read` gives. */
const measuring = (read, interval) =>
  sensorPoints({
    inputs: [{ name: "value", spec: { type: "number", unit: "°C" }, read, interval: seconds(interval) }],
  });

function chain(hops, apps) {
  const routers = Array.from(
    { length: hops },
    (_, i) => `{ name: n${i + 1}, role: router, apps: [${apps}] }`,
  );
  return parseScenario(`network: { channel: 20 }
nodes: [{ name: n0, role: coordinator }, ${routers}]
links: [${routers.map((_, i) => `[n${i}, n${i + 1}]`)}]`);
}

/** The mean round trip as a share of the limit of the air, and the most different frames that any GET took. */
export async function coapGet({ seed, hops }) {
  const plugins = ({ name }) => (name === `n${hops}` ? [measuring(() => 21.5, 3600)] : []);
  const { simulation, coordinator, nodes } = createNetwork(chain(hops, "coap"), { seed, plugins });
  await simulation.run(seconds(30));
  const uri = `coap://[${nodes[hops].stack.ipv6.address}]/value`;
  const frames = new Map();
  simulation.on("frame", ({ frame }) => {
    const { type, source, destination, payload } = decodeRumFrame(frame);
    if (type === DataType.sixlowpan) frames.set(`${source} ${destination} ${payload}`, frame.length);
  });
  const get = () => simulation.settle(coordinator.stack.coap.request(uri));
  let [taken, limit, most] = [0, 0, 0];
  for (let i = 0; i < 100; i++) {
    // The first sets the route.
    await get();
    await simulation.run(seconds(0.05));
    frames.clear();
    const start = simulation.clock.now();
    if (textOf(await get()) !== "21.5") throw new Error("The value is wrong");
    taken += simulation.clock.now() - start;
    for (const length of frames.values()) limit += hopTime(PHYS["oqpsk-2450"], length);
    most = Math.max(most, frames.size);
    await simulation.run(seconds(0.2));
  }
  return { ratio: taken / limit, framesEachWay: most / hops / 2 };
}

/** Each node of a lossy grid counts up every half minute for an hour, and the coordinator observes it. */
export async function coapObserved({ seed }) {
  const scenario = parseScenario(`network: { channel: 20 }
medium: { frameLoss: 0.1 }
grid: { side: 10, spacing: 60, apps: [coap] }
nodes: [{ name: last, role: router, at: [-60, 0], apps: [coap] }]`);
  const [counts, seen] = [new Map(), new Map()];
  const plugins = ({ name, role }) => (role === "router" ? [measuring(() => counts.get(name) ?? 0, 30)] : []);
  const { simulation, coordinator, nodes } = createNetwork(scenario, { seed, plugins });
  await simulation.run(seconds(180));
  const members = nodes.filter((node) => node !== coordinator);
  for (const { spec, stack } of members) {
    coordinator.stack.coap.observe(`coap://[${stack.ipv6.address}]/value`, (got) =>
      seen.set(spec.name, textOf(got)),
    );
    await simulation.run(seconds(0.1));
  }
  for (let step = 1; step <= 120; step++) {
    for (const { spec } of members) counts.set(spec.name, step);
    await simulation.run(seconds(30));
  }
  await simulation.run(seconds(30));
  return { observers: members.length, current: [...seen.values()].filter((value) => value === "120").length };
}

/** A node three hops away takes five readings a minute, while its parent or the top router is off for an hour. */
export async function cutOff({ seed, router }) {
  const times = [];
  const plugins = ({ name }) =>
    name === "n3" ? [measuring(() => times.push(simulation.clock.now() / 1000), 12)] : [];
  const network = createNetwork(chain(3, ""), { seed, plugins });
  const { simulation } = network;
  await simulation.run(seconds(60 + seed));
  network.powerOff(router);
  await simulation.run(seconds(3600));
  network.powerOn(router);
  const { length: taken } = times;
  await simulation.run(seconds(300));
  const got = network.coordinator.stack.registry
    .history(network.node("n3").address, "value")
    .filter(({ value }) => value <= taken);
  return {
    taken,
    arrived: got.length,
    different: new Set(got.map(({ value }) => value)).size,
    worstSeconds: Math.max(...got.map(({ value, time }) => Math.abs(time - times[value - 1]) / 1000)),
  };
}
