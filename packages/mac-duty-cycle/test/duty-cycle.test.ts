import { seconds } from "@rum-mesh/hal";
import { coordinator, router } from "@rum-mesh/mac";
import { createNetwork, parseScenario } from "@rum-mesh/sim";
import { equip } from "@rum-mesh/sim-boards";
import { expect, test } from "vitest";
import { bench, PAN } from "#support/network";

const HOUR = seconds(3600);
const KEY = "000102030405060708090a0b0c0d0e0f";
const SENSOR = { apps: ["sensor"] };

/** The coordinator C, the router R, and below that the end nodes E0, E1 and so on. */
function star({ ends = 4, node = {}, end = {}, network = {}, seed = 1, ...rest } = {}) {
  const names = Array.from({ length: ends }, (_, i) => `E${i}`);
  const text = JSON.stringify({
    network: { phy: "bpsk-20", ...network },
    nodes: [
      { name: "C", role: "coordinator", board: node.board },
      { name: "R", role: "router", ...node },
      ...names.map((name) => ({ name, role: "end", ...node, ...end })),
    ],
    links: [["C", "R"], ...names.map((name) => ["R", name])],
    ...rest,
  });
  const made = createNetwork(parseScenario(text), { equip, seed });
  const left = [];
  made.on("left", ({ spec }) => left.push(spec.name));
  return Object.assign(made, { left });
}

test.each([
  ["without a key", {}],
  ["with a key", { network: { key: KEY } }],
  ["that sleep for a minute", { end: { sleep: "60s" } }],
  ["on the AT86RF212", { node: { ...SENSOR, board: "rcb212" } }],
])("a router and four end nodes %s fit at the default interval, and lose no reading", async (_, options) => {
  const network = star({ node: SENSOR, ...options });
  const { simulation, coordinator, nodes } = network;
  await simulation.run(1);
  const [published, received] = [nodes.map(() => []), nodes.map(() => [])];
  nodes.forEach(({ stack }, i) => stack.points?.on("value", ({ value }) => published[i].push(value)));
  coordinator.stack.registry.on("reading", ({ address, value }) =>
    received[nodes.findIndex((node) => node.address === address)].push(value),
  );
  await simulation.run(HOUR);
  const due = published.map((values) => [...values]);
  await simulation.run(seconds(300));

  expect(due[1].length).toBeGreaterThan(700);
  expect(received.map((values, i) => values.slice(0, due[i].length))).toEqual(due);
  const { dutyCycle, perNode } = network.report();
  expect([dutyCycle.overLimit, dutyCycle.heldBack, network.left]).toEqual([[], [], []]);
  expect(perNode[1].radioSending).toSatisfy((share) => share > 0.005 && share < 0.01);
});

const flood = (from, to) => ({ traffic: [{ from, to, every: "1s", bytes: 90 }] });

test.each([
  ["upward", flood("all", "C")],
  ["downward", flood("C", "all")],
  ["across, with a key", { ...flood("E0", "E1"), network: { key: KEY } }],
  ["upward, at 20% frame loss", { ...flood("all", "C"), medium: { frameLoss: 0.2 } }],
  ["upward, from 30 nodes", { ...flood("all", "C"), ends: 30 }],
  ["upward, at 100 kb/s", { ...flood("all", "C"), network: { phy: "oqpsk-100" } }],
  [
    "upward, on the AT86RF212 at 10% loss",
    { ...flood("all", "C"), node: { board: "rcb212" }, medium: { frameLoss: 0.1 } },
  ],
])("far too much traffic %s is held to the limit, and the tree stays whole", async (_, options) => {
  const network = star(options);
  await network.simulation.run(2 * HOUR);
  const { dutyCycle, joined, nodes, delivered } = network.report();
  expect([dutyCycle.overLimit, joined, network.left]).toEqual([[], nodes, []]);
  expect(dutyCycle.heldBack).not.toEqual([]);
  expect(dutyCycle.sentSeconds[0].seconds).toSatisfy((most) => most > 23 && most <= 36);
  expect(delivered).toBeGreaterThan(300);
});

test("a door is news at once, while measurements wait", async () => {
  const network = star({ node: SENSOR, network: { key: KEY } });
  await network.simulation.run(seconds(1));
  const { points, dutyCycle } = network.node("E0").stack;
  const door = points.reading("door", { type: "boolean" });
  await network.simulation.run(HOUR);
  while (dutyCycle.pause < seconds(10)) await network.simulation.run(seconds(1));
  const readings = [];
  network.coordinator.stack.registry.on("reading", ({ point }) => readings.push(point));
  door.publish(true);
  await network.simulation.run(seconds(1));
  expect(readings).toContain("door");
});

test("49 nodes with a key that are switched on at once all join, and stay", async () => {
  const text = `network: { phy: bpsk-20, key: "${KEY}" }\ngrid: { side: 7, spacing: 50 }`;
  const network = createNetwork(parseScenario(text));
  await network.simulation.run(HOUR);
  const left = [];
  network.on("left", ({ spec }) => left.push(spec.name));
  await network.simulation.run(HOUR);
  const { joined, formedAfter, dutyCycle } = network.report();
  expect([joined, formedAfter < 3600, left, dutyCycle.overLimit]).toEqual([49, true, [], []]);
});

test.each([5, 12])(
  "a router that runs out of airtime keeps its 40 hidden children, seed %i",
  async (seed) => {
    const network = star({ ends: 40, end: { ...SENSOR, interval: "600s" }, network: { key: KEY }, seed });
    await network.simulation.run(3 * HOUR);
    const { joined, dutyCycle } = network.report();
    expect([joined, dutyCycle.overLimit]).toEqual([42, []]);
    expect([dutyCycle.sentSeconds[0].name, dutyCycle.heldBack.length > 0]).toEqual(["R", true]);
  },
);

/** The airtime in seconds of all that this board sends from now on. */
function meter(sim, board) {
  const sent = { seconds: 0 };
  sim.on(
    "frame",
    ({ sender, frame }) => sender === board.eui64 && (sent.seconds += (frame.length + 8) * 400e-6),
  );
  return sent;
}

const BAND = { ...PAN, channel: 0 };

test("a node that restarts again and again gets no more airtime for that", async () => {
  const { sim, add, boot } = bench({ phy: "bpsk-20" });
  let root = await add([], [coordinator(BAND)]);
  await add([root], [router(BAND)]);
  const sent = meter(sim, root.board);
  while (sim.clock.now() < HOUR) {
    for (let i = 0; i < 100; i++) void root.mac.send(1, new Uint8Array(100).fill(i));
    await sim.run(seconds(20));
    await root.stop();
    root = await boot(root.board, [coordinator(BAND)]);
  }
  expect(sent.seconds).toSatisfy((total) => total > 5 && total <= 36);
});

test("a node stops listening rather than acknowledge beyond the limit, and listens again", async () => {
  const { sim, add, peer } = bench({ phy: "bpsk-20" });
  const root = await add([], [coordinator(BAND)]);
  const [sent, pest] = [meter(sim, root.board), peer([root], { ...BAND, shortAddress: 9 })];
  const frame = Uint8Array.of(0x61, 0x88, 7, 0xad, 0xba, 0, 0, 9, 0, 0);
  for (const until = sim.clock.now() + HOUR; sim.clock.now() < until; await sim.run(seconds(0.2)))
    await pest.send(frame);
  expect(sent.seconds).toSatisfy((total) => total > 30 && total <= 36);
  await sim.run(seconds(2));
  expect(await pest.send(frame)).toBe("sent");
});

test("on another band nothing is counted, held or reported", async () => {
  const network = star({ ...flood("all", "C"), network: { phy: "bpsk-40" } });
  await network.simulation.run(seconds(600));
  const { dutyCycle, perNode } = network.report();
  expect([dutyCycle, network.node("R").stack.seams.link.radioGate]).toEqual([undefined, undefined]);
  expect(perNode[1].radioSending).toBeGreaterThan(0.05);
});
