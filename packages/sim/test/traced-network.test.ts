import { randomTrace } from "@rum-mesh/bench/random-trace";
import { createNode } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import { endNode } from "@rum-mesh/mac";
import { createNetwork, formatScenario, parseScenario } from "@rum-mesh/sim";
import { equip } from "@rum-mesh/sim-boards";
import { expect, test } from "vitest";
import { bothWays, k7, onTrace, reportOf } from "#support/scenarios";

/** Nodes 3, 5, 6 and 9 in a row. */
const ROW = k7([...bothWays(3, 5), ...bothWays(5, 6), ...bothWays(6, 9)]);
const router = (name) => ({ name, role: "router" });
const ROOT = { name: "root", role: "coordinator" };
const hopsOf = ({ perNode }) => Object.fromEntries(perNode.map(({ name, hops }) => [name, hops]));

test("without nodes, each of the trace's is a router and the lowest or the chosen one coordinates", async () => {
  expect(hopsOf(await reportOf(onTrace(ROW), 30))).toEqual({ n3: 0, n5: 1, n6: 2, n9: 3 });
  expect(hopsOf(await reportOf(onTrace(ROW, { trace: { coordinator: 6 } }), 30))).toEqual({
    n3: 2,
    n5: 1,
    n6: 0,
    n9: 1,
  });
});

test("a node of the site that was never heard is there all the same", () =>
  expect(onTrace(k7(bothWays(0, 2), { node_count: 3 })).nodes).toHaveLength(3));

test("listed nodes take the number in their name, or else the lowest that is free", async () => {
  const nodes = [{ name: "leaf", role: "end", sleep: "2s" }, router("hall"), router("n5"), ROOT];
  const report = await reportOf(onTrace(ROW, { nodes, trace: { coordinator: 9 } }), 60);
  expect(hopsOf(report)).toEqual({ root: 0, hall: 1, n5: 2, leaf: 3 });
});

test.each([
  ["network.channel: the trace has only channel 20, not 11", { network: { channel: 11 } }],
  ["network.phy: the trace has only channel 20, which bpsk-40 lacks", { network: { phy: "bpsk-40" } }],
  [
    "medium.trace.coordinator: the trace has no node 0: its 4 are numbered from 3 to 9",
    { trace: { coordinator: 0 } },
  ],
  ["medium.trace.start: must be within the trace", { trace: { start: "1h" } }],
  ["nodes[1].name: the trace has no node 4", { nodes: [ROOT, router("n4")] }],
  [
    'nodes[1].name: node 5 of the trace is "root" already',
    { nodes: [ROOT, router("n5")], trace: { coordinator: 5 } },
  ],
  ['nodes[0].name: "n3" coordinates, but', { nodes: [{ ...ROOT, name: "n3" }], trace: { coordinator: 5 } }],
  ["nodes[4].name: the trace has only 4 nodes", { nodes: [ROOT, ..."abcd".split("").map(router)] }],
  ["links: cannot go with medium.trace", { links: [["n3", "n9"]] }],
])("a scenario that does not fit its trace is refused: %s", (message, keys) =>
  expect(() => onTrace(ROW, keys)).toThrow(`site.yaml: line 1: ${message}`),
);

test("keys that a trace overrules, or that spoil it, get a warning", () =>
  expect(onTrace(ROW, { medium: { fading: 3, cutoff: -60 } }).warnings).toEqual([
    expect.stringContaining("medium.fading: has no effect beside medium.trace"),
    expect.stringContaining("medium.cutoff: removes measured links"),
  ]));

test.each([1, 2, 3])("with no channel the coordinator picks one that was measured (seed %i)", async (seed) =>
  expect(await reportOf(onTrace(ROW, { network: {} }), 120, { seed })).toMatchObject({ joined: 4 }),
);

test("a scenario with a trace is written out and reads back the same, from any folder", () => {
  const scenario = onTrace(randomTrace({ seed: 1 }), {
    trace: { coordinator: 2, start: "90s", speed: 2.5 },
    medium: { lqi: 255, fadingTime: "20s" },
  });
  expect(parseScenario(formatScenario(scenario), "/elsewhere/copy.yaml")).toEqual(scenario);
});

test("an added node takes a place that was left out, and a moved one keeps its links", async () => {
  const network = createNetwork(onTrace(ROW, { nodes: [ROOT, router("a"), router("b")] }));
  const add = (name) => network.addNode({ ...router(name), at: [0, 0], apps: [], start: 0 });
  add("c");
  expect(() => add("d")).toThrow('none is left for "d"');
  network.moveNode("a", [1e6, 0]);
  await network.simulation.run(seconds(30));
  expect(hopsOf(network.report())).toEqual({ root: 0, a: 1, b: 2, c: 3 });
});

test("a board from outside the trace hears those that it is linked to", async () => {
  const network = createNetwork(onTrace(ROW));
  const board = network.simulation.addBoard();
  network.simulation.link(board, network.node("n9").board);
  const guest = createNode({ board, plugins: [endNode({ channel: 20 })] });
  await guest.start();
  await network.simulation.run(seconds(60));
  expect(guest.mac.network.hops).toBe(4);
});

test("models of real chips run on a trace, and report the fixed LQI", async () => {
  const nodes = [ROOT, router("a")].map((node) => ({ ...node, board: "rcb231" }));
  const traffic = [{ from: "a", to: "root", every: "1s", start: "20s", until: "40s" }];
  const network = createNetwork(onTrace(k7(bothWays(0, 1, 0.9)), { nodes, traffic, medium: { lqi: 200 } }), {
    equip,
  });
  await network.simulation.run(seconds(15));
  const qualities = new Set();
  network.coordinator.stack.mac.on("data", ({ lqi }) => qualities.add(lqi));
  await network.simulation.run(seconds(45));
  expect([network.report().delivered, [...qualities]]).toEqual([20, [200]]);
});

test("a random trace is fixed by its seed, lopsided and changing", () => {
  const text = randomTrace({ seed: 5 });
  expect([randomTrace({ seed: 5 }) === text, randomTrace({ seed: 6 }) === text]).toEqual([true, false]);
  const pdrs = (from, to) =>
    [...text.matchAll(new RegExp(`Z,${from},${to},20,.*,(.*),100`, "g"))].map(([, pdr]) => Number(pdr));
  const links = [...Array(12).keys()].flatMap((a) =>
    [...Array(a).keys()].map((b) => [pdrs(a, b), pdrs(b, a)]),
  );
  expect(links.filter(([there, back]) => Math.abs(there[0] - back[0]) > 0.4).length).toBeGreaterThan(5);
  expect(links.filter(([there]) => Math.max(...there) - Math.min(...there) > 0.4).length).toBeGreaterThan(5);
});
