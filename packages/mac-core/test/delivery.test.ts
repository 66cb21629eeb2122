import { randomTrace } from "@rum-mesh/bench/random-trace";
import { seconds } from "@rum-mesh/hal";
import { DataType, decodeRumFrame, encodeRumFrame, endNode } from "@rum-mesh/mac";
import { createNetwork } from "@rum-mesh/sim";
import { describe, expect, test } from "vitest";
import { onTrace } from "#support/scenarios";
import { bench, inbox, PAN } from "#support/network";
import { bothDirections, lostOf, site } from "#support/lossy-links";

const KEY = "000102030405060708090a0b0c0d0e0f";
/** Node 4 is below 3, which starts below 1 and later has 2 in reach as well. */
const BRANCH = { 0: { "0-1": 1, "0-2": 1, "1-3": 1, "3-4": 1, "2-3": 0 }, 20: { "2-3": 1 } };

describe.each([
  ["without a key", {}],
  ["with a key", { network: { channel: 20, key: KEY } }],
])("%s, messages under way arrive once", (_, options) => {
  test.each([
    ["the link to a parent breaks", { "1-3": 0 }],
    ["a parent gets frames and its ACKs are lost", { "1>3": 0 }],
    ["a child gets frames and its ACKs are lost", { "3>1": 0 }],
    ["the coordinator's own link breaks", { "0-1": 0 }],
  ])("when %s", async (_, change) => {
    const traffic = [
      ...bothDirections(4, 90, 130, "200ms"),
      { from: "n2", to: "n4", every: "1s", start: "90s", until: "130s" },
    ];
    const { network, until, parentOf } = site({ ...BRANCH, 100: change }, { ...options, traffic });
    await until(99);
    expect(parentOf(3)).toBe(1);
    await until(170);
    expect([parentOf(3), network.report()]).toMatchObject([
      2,
      { originated: 440, delivered: 440, duplicates: 0 },
    ]);
  });
});

test("messages that say the same all arrive, although one of them is sent twice", async () => {
  const { network, nodes, until } = site({ ...BRANCH, 100: { "1>3": 0 } });
  await until(60);
  const received = inbox(nodes[0].stack);
  for (let i = 0; i < 400; i++) {
    void nodes[4].stack.mac.send(0, Uint8Array.of(7));
    await network.simulation.run(seconds(0.2));
  }
  expect([received.length, nodes[0].stack.drops.duplicate > 0]).toEqual([400, true]);
});

test.each([
  ["up", 2, 0],
  ["down", 0, 1],
])("a message on its way %s waits 30 s for a way on, and no longer", async (_, from, to) => {
  const { network, nodes, until } = site({
    0: { "0-1": 1, "1-2": 1 },
    100: { "0-1": 0, "1-2": 0 },
    120: { "0-1": 1, "1-2": 1 },
    200: { "0-1": 0, "1-2": 0 },
  });
  const send = async (second) => {
    await until(second);
    const status = await network.simulation.settle(
      nodes[from].stack.mac.send(nodes[to].address, new Uint8Array(9)),
    );
    return [status, network.simulation.clock.now() / 1e6 - second];
  };
  const [first, waited] = await send(101);
  expect([first, waited > 19]).toEqual(["sent", true]);
  const [second, longest] = await send(201);
  expect([second, Math.round(longest)]).toEqual(["no-ack", 30]);
});

test("a message whose sender took another frame's ACK for its own is asked for again", async () => {
  const { sim, chain } = bench();
  const [root, leaf] = await chain(1);
  const received = inbox(root);
  const bystander = sim.addBoard();
  sim.link(bystander, leaf.board);
  const antenna = Object.assign(sim.antennaOf(bystander), { channel: 20 });
  sim.on("frame", ({ frame }) => {
    const { type, payload, sequence } = decodeRumFrame(frame);
    if (type === DataType.application && payload[0] === 2 && received.length === 1)
      sim.clock.timer(() => antenna.send(Uint8Array.of(2, 0, sequence))).start(32 * (frame.length + 8) + 192);
  });
  const send = (value) => sim.settle(leaf.mac.send(0, Uint8Array.of(value)));
  await send(1);
  await sim.run(seconds(1));
  sim.unlink(root.board, leaf.board);
  expect(await send(2)).toBe("sent");
  sim.link(root.board, leaf.board);
  await send(3);
  await sim.run(seconds(1));
  expect(received.map(({ payload }) => payload[0])).toEqual([1, 3, 2]);
});

test("a parent that is given the answer to a request twice still takes repeats to that child", async () => {
  const { network, nodes, air, until, parentOf } = site(
    { ...BRANCH, 100: { "1-3": 0 } },
    { traffic: bothDirections(4, 90, 130, "200ms") },
  );
  await until(60);
  const [parent, child] = [3, 4].map((i) => nodes[i]);
  const response = air.findLast(
    ({ kind, eui64, destination }) =>
      kind === "indirect-association-response" &&
      eui64 === child.board.eui64 &&
      destination === parent.address,
  );
  network.simulation
    .antennaOf(nodes[1].board)
    .send(encodeRumFrame({ ...response, sequence: response.sequence ^ 1 }));
  await until(170);
  expect([parent.stack.mac.children(), parentOf(3)]).toEqual([[child.address], 2]);
  expect(network.report().delivered).toBe(400);
});

test.each([1, 2, 3])(
  "the answer to a request to join goes ahead of a long queue for its branch, seed %i",
  async (seed) => {
    const { sim, chain, add, air } = bench({ seed });
    const nodes = await chain(3);
    const flood = sim.clock.timer(() => {
      void nodes[0].mac.send(3, new Uint8Array(100));
      flood.start(seconds(0.004));
    });
    flood.start(0);
    await sim.run(seconds(5));
    const newcomer = await add([nodes[1]], [endNode(PAN)], { join: false });
    // The router is nearly always busy with nodes that the newcomer cannot hear, so most scans are lost.
    if (!newcomer.mac.network)
      await sim.settle(new Promise((resolve) => newcomer.mac.on("joined", resolve)), seconds(600));
    const last = (kind) => air.findLast((frame) => frame.kind === kind).time;
    expect([nodes[0].drops["queue-full"] > 0, newcomer.mac.network.parent]).toEqual([true, 1]);
    expect(last("indirect-association-response") - last("indirect-association-request")).toBeLessThan(
      seconds(1),
    );
  },
);

test("routers remember the way to a node, so messages to several in turn need no more routing frames", async () => {
  const { air, network, until } = site(
    { 0: { "0-1": 1, "1-2": 1, "1-3": 1, "2-4": 1, "3-5": 1 } },
    { traffic: [{ from: "n0", to: "all", every: "10s", start: "100s", until: "400s" }] },
  );
  await until(410);
  const routes = air.filter(({ kind, time }) => kind === "routing" && time > seconds(100));
  expect([routes.length, network.report().delivered]).toEqual([2, 150]);
});

describe("on random lopsided links that change every two minutes", () => {
  const first = Number(process.env.SEED ?? 1);
  const flow = { every: "10s", bytes: 60, start: "60s", until: "480s" };
  const traffic = [
    { ...flow, from: "all", to: "n0" },
    { ...flow, from: "n0", to: "all" },
  ];
  const routers = Array.from({ length: 14 }, (_, i) => ({
    name: `n${i}`,
    role: i ? "router" : "coordinator",
  }));
  const someAsleep = routers.map((node, i) => (i % 4 === 3 ? { ...node, role: "end", sleep: "5s" } : node));

  const hasLoop = (nodes) =>
    nodes.some((start) => {
      let at = start;
      for (let steps = 0; at && steps <= nodes.length; steps++)
        at = nodes.find(({ place }) => place && place.address === at.place?.parent);
      return at !== undefined;
    });

  test.each([
    ["with LQI fixed at 255", { medium: { lqi: 255 }, nodes: routers }],
    ["with a key", { network: { channel: 20, key: KEY }, nodes: routers }],
    ["with sleeping nodes", { nodes: someAsleep }],
  ])("%s, 99.9%% arrive, none twice, no address changes and no loop forms", async (_, options) => {
    const totals = { lost: 0, reachable: 0, changes: 0 };
    for (let seed = first; seed < first + 8; seed++) {
      const trace = randomTrace({ seed, nodes: routers.length, bursts: 4, period: 120 });
      const network = createNetwork(onTrace(trace, { ...options, traffic }), { seed });
      const addresses = new Map();
      const faults = [];
      network.on("joined", (node) => {
        if ((addresses.get(node) ?? node.address) !== node.address)
          faults.push(`${node.spec.name} readdressed`);
        if (hasLoop(network.nodes)) faults.push(`a loop through ${node.spec.name}`);
        addresses.set(node, node.address);
      });
      await network.simulation.run(seconds(540));
      const report = network.report();
      expect([faults, report.duplicates], `seed ${seed}`).toEqual([[], 0]);
      totals.lost += lostOf(report);
      totals.reachable += report.originated - report.unreachable;
      totals.changes += report.parentChanges;
    }
    expect([totals.reachable > 5000, totals.changes > 20]).toEqual([true, true]);
    expect(totals.lost / totals.reachable).toBeLessThan(0.001);
  });
});
