import { randomTemperature, sensor, sensorPoints } from "@rum-mesh/app-sensor";
import { createNode } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import { endNode } from "@rum-mesh/mac";
import { memoryPoints, pointRegistry } from "@rum-mesh/points";
import { createNetwork, createSimulation, parseScenario } from "@rum-mesh/sim";
import { describe, expect, test } from "vitest";

const NUMBER = { type: "number" };

async function chain(plugins, { node = "", seed } = {}) {
  const scenario = parseScenario(`network: { channel: 20 }
nodes: [{ name: C, role: coordinator }, { name: R1, role: router }, { name: R2, role: router }, { name: E, role: end, ${node} }]
links: [[C, R1], [R1, R2], [R2, E]]`);
  const warnings = [];
  const network = createNetwork(scenario, {
    seed,
    plugins: ({ name }) => (name === "E" ? plugins(() => now()) : []),
  });
  network.on("warning", ({ message }) => warnings.push(message));
  const { simulation } = network;
  const now = () => simulation.clock.now() / 1e6;
  const pass = (time) => simulation.run(seconds(time));
  const registry = () => network.coordinator.stack.registry;
  await pass(60);
  return {
    ...{ network, pass, warnings, now },
    point: (name) =>
      registry()
        .points(3)
        .find((each) => each.name === name),
    history: (name) => registry().history(3, name),
    write: (name, value) => simulation.settle(registry().write(3, name, value)),
  };
}

test("each value has its interval, and may report a change", async () => {
  const world = { level: 1 };
  const read = () => world.level;
  const s = await chain(() => [
    sensorPoints({
      inputs: [
        { name: "often", spec: NUMBER, read, interval: seconds(10) },
        { name: "moved", spec: NUMBER, read, interval: seconds(3600), change: 0.2 },
      ],
    }),
  ]);
  for (const level of [1.1, 1.2, 1.3, 0.5]) {
    world.level = level;
    await s.pass(9.9);
  }
  expect(s.history("often")).toHaveLength(10);
  expect(s.history("moved").map(({ value }) => value)).toEqual([1, 1.2, 0.5]);
});

test("a point's interval is a setting that outlasts a restart, and the action sets them all", async () => {
  const long = "a-name-that-takes-all-32-letters";
  const inputs = ["a", long].map((name) => ({ name, spec: NUMBER, read: () => 1, interval: seconds(10) }));
  const s = await chain(() => [sensorPoints({ inputs })]);
  const { registry, offers } = s.network.coordinator.stack;
  const intervals = () => registry.settings(3).map(({ value }) => value);
  expect(intervals()).toEqual([10, 10]);
  expect(await s.write("a-interval", 0.01)).toMatchObject({ state: "failed" });
  expect(await s.write("a-interval", 100)).toEqual({ state: "confirmed" });
  const before = s.history("a").length;
  await s.pass(250);
  expect(s.history("a").length - before).toBe(2);

  s.network.powerOff("E");
  s.network.powerOn("E");
  await s.pass(60);
  expect(intervals()).toEqual([100, 10]);
  expect((s.now() * 1e6 - registry.startedAt(3)) / 1e6).toBeCloseTo(60, 0);
  const { action } = offers.to(3).find((offer) => offer.action.name === "interval");
  await s.network.simulation.settle(action.handle(3, { interval: 0 }));
  await s.pass(5);
  const count = s.history(long).length;
  await s.pass(300);
  expect([intervals(), action.current(3), s.history(long).length]).toEqual([[0, 0], 0, count]);
});

test("the coordinator hears why a point is stale as it goes stale, and again after its own restart", async () => {
  const world = { value: 4 };
  const inputs = [{ name: "cold", spec: { type: "number", unit: "°C" }, read: () => world.value }];
  const s = await chain(() => [sensorPoints({ inputs })]);
  const reasons = [];
  s.network.coordinator.stack.registry.on(
    "changed",
    ({ point }) => point.value ?? reasons.push(point.reason),
  );
  world.value = -300;
  await s.pass(20);
  expect(reasons).toEqual(["-300 °C cannot be true"]);
  s.network.powerOff("C");
  s.network.powerOn("C");
  await s.pass(120);
  expect(s.point("cold").reason).toBe("-300 °C cannot be true");
  world.value = 5;
  await s.pass(10);
  expect([s.point("cold").value, s.point("cold").reason]).toEqual([5, undefined]);
});

test("an output with a step refuses what lies between", async () => {
  const spec = { type: "number", min: 5, step: 0.1 };
  const s = await chain(() => [sensorPoints({ outputs: [{ name: "heat", spec, initial: 5, write() {} }] })]);
  expect(await s.write("heat", 21.3)).toEqual({ state: "confirmed" });
  expect(() => s.write("heat", 21.35)).toThrow("takes steps of 0.1 from 5, not 21.35");
});

test.each([
  ["throws", () => Promise.reject(new Error("its CRC is bad")), "its CRC is bad"],
  ["is no number", () => NaN, "its source gave NaN"],
  ["hangs", () => new Promise(() => {}), "it did not answer in 10 s"],
])(
  "a read that %s makes the point stale, says why once, and troubles no other",
  async (_, broken, reason) => {
    const world = { read: () => 1 };
    const inputs = [
      { name: "bad", spec: NUMBER, read: () => world.read() },
      { name: "good", spec: NUMBER, read: () => 2 },
    ];
    const s = await chain(() => [sensorPoints({ inputs })]);
    world.read = broken;
    await s.pass(61);
    expect([s.point("bad").value, s.history("good").length]).toEqual([undefined, 25]);
    world.read = () => 3;
    await s.pass(20);
    expect([s.point("bad").value, s.warnings]).toEqual([
      3,
      [`"bad" has no reading: ${reason}`, '"bad" has readings again'],
    ]);
  },
);

test("each value keeps its own calibration, over a restart too", async () => {
  const world = { raw: 18 };
  const inputs = ["a", "b"].map((name) => ({ name, spec: NUMBER, read: () => world.raw, calibrate: true }));
  const s = await chain(() => [sensorPoints({ inputs })]);
  expect(await s.write("a-cal2", 20)).toMatchObject({ state: "failed" });
  await s.write("a-cal1", 20);
  world.raw = 28;
  await s.write("a-cal2", 40);
  s.network.powerOff("E");
  world.raw = 23;
  s.network.powerOn("E");
  await s.pass(60);
  expect([s.point("a").value, s.point("b").value]).toEqual([30, 23]);
});

test("an output has its state at the start, and its safe one when the network is lost or the node stops", async () => {
  const written = [];
  const outputs = [
    { name: "valve", spec: NUMBER, initial: 1, safe: 0, write: (value) => void written.push(value) },
  ];
  const s = await chain(() => [sensorPoints({ outputs })]);
  await s.write("valve", 2);
  s.network.powerOff("C");
  await s.pass(90);
  expect(written).toEqual([1, 2, 0]);
  s.network.powerOn("C");
  await s.pass(180);
  expect(s.point("valve").value).toBe(0);
  await s.write("valve", 3);
  await s.network.stop();
  expect(written).toEqual([1, 2, 0, 3, 0]);
});

test("an output comes back as it was, and not in the safe state that it took as its node stopped", async () => {
  const written = { lamp: [], fan: [] };
  const output = (name, spec, safe) => ({
    name,
    spec,
    initial: "last",
    safe,
    write: (value) => void written[name].push(value),
  });
  const outputs = [output("lamp", { type: "boolean" }), output("fan", NUMBER, 255)];
  const s = await chain(() => [sensorPoints({ outputs })]);
  await s.write("lamp", true);
  await s.write("fan", 80);
  s.network.powerOff("E");
  await s.pass(1);
  s.network.powerOn("E");
  await s.pass(60);
  expect(written).toEqual({ lamp: [false, true, true], fan: [255, 80, 255, 80] });
  expect([s.point("lamp").value, s.point("fan").value]).toEqual([true, 80]);
  expect(() => sensorPoints({ outputs: [output("fan", NUMBER)] })).toThrow("give it one, as safe");
});

const EVERY = 12;
describe.each([
  [
    "a point",
    (read) => sensorPoints({ inputs: [{ name: "reading", spec: NUMBER, read, interval: seconds(EVERY) }] }),
  ],
  ["the sensor application", (read) => sensor({ source: { units: "s", read }, interval: seconds(EVERY) })],
])("for %s", (_, plugin) => {
  test.each(
    ["R2", "R1"].flatMap((router) =>
      ["", "sleep: 30s", "ipv6: true"].flatMap((node) =>
        [true, false].map((changes) => [router, node, changes]),
      ),
    ),
  )(
    "after an hour without %s, every reading has arrived once, with its own time (%s; changing: %s)",
    async (router, node, changes) => {
      const taken = [];
      const s = await chain((now) => [plugin(() => (taken.push(now()), changes ? taken.length : 1))], {
        node,
      });
      s.network.powerOff(router);
      await s.pass(3600);
      s.network.powerOn(router);
      await s.pass(599);
      const got = s.history("reading");
      expect(got.map(({ value }) => value)).toEqual(taken.map((_, i) => (changes ? i + 1 : 1)));
      expect(Math.max(...got.map(({ time }, i) => Math.abs(time / 1000 - taken[i])))).toBeLessThan(1);
    },
  );
});

test.each([
  ["points", 1],
  ["points", 7],
  ["sensor", 1],
  ["sensor", 9],
])("a hundred nodes that were all cut off deliver every reading (%s, seed %i)", async (kind, seed) => {
  const scenario = parseScenario(
    "network: { channel: 20 }\nmedium: { frameLoss: 0.05 }\ngrid: { side: 10, spacing: 60 }",
  );
  const counts = new Map();
  const plugins = ({ name, role }) => {
    const read = () => counts.set(name, (counts.get(name) ?? 0) + 1).get(name);
    const interval = seconds(60);
    const plugin =
      kind === "sensor"
        ? sensor({ source: { units: "", read }, interval })
        : sensorPoints({ inputs: [{ name: "reading", spec: NUMBER, read, interval }] });
    return role === "coordinator" ? [pointRegistry({ store })] : [plugin];
  };
  const store = memoryPoints();
  const network = createNetwork(scenario, { plugins, seed });
  for (const [step, time] of [
    [undefined, 200],
    ["powerOff", 1800],
    ["powerOn", 600],
  ]) {
    network[step]?.(network.coordinator.spec.name);
    await network.simulation.run(seconds(time));
  }
  for (const { board, spec } of network.nodes.filter((node) => node !== network.coordinator)) {
    const values = store.history(board.eui64, "reading").map(({ value }) => value);
    expect(values, spec.name).toEqual(Array.from(values, (_, i) => i + 1));
    expect(values.length).toBeGreaterThanOrEqual(counts.get(spec.name) - 1);
  }
});

test("the sensor application's point has its whole units, and is stale while it has no reading", async () => {
  const world = { value: 5 };
  const s = await chain(() => [sensor({ source: { units: "µS/cm", read: () => world.value } })]);
  expect(s.point("reading")).toMatchObject({ unit: "µS/cm", value: 5 });
  world.value = NaN;
  await s.pass(6);
  expect([s.point("reading").value, s.point("reading").madeUp]).toEqual([undefined, undefined]);
  expect(() => sensor({ source: { units: "x".repeat(17) } })).toThrow("at most 16 bytes");
});

test("made-up readings are marked, and a second sensor application is refused", async () => {
  const s = await chain(() => [sensor({ source: randomTemperature() })]);
  expect([s.point("reading").madeUp, s.history("reading")[0].madeUp]).toEqual([true, true]);
  expect(() =>
    createNode({ board: createSimulation().addBoard(), plugins: [endNode(), sensor(), sensor()] }),
  ).toThrow("keep one");
});
