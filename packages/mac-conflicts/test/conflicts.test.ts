import { copyOf, putBack } from "@rum-mesh/bench/keys";
import { building } from "@rum-mesh/bench/neighbours";
import { device, until } from "@rum-mesh/bench/sites";
import { memoryStorage, seconds } from "@rum-mesh/hal";
import { createSimulation } from "@rum-mesh/sim";
import { describe, expect, test } from "vitest";
import { PAN } from "#support/network";

const keyOf = (byte) => ({ key: new Uint8Array(16).fill(byte) });

/** A coordinator and members in a line, which report every 5 s. */
async function line(sim, roles, options) {
  const nodes = [];
  for (const role of ["coordinator", ...roles]) {
    const node = device(sim, role, options, { every: seconds(5) });
    if (nodes.length > 0) sim.link(node.board, nodes.at(-1).board);
    nodes.push(await node.on());
    await until(sim, () => node.node.mac.network);
  }
  return nodes;
}

const panIdsOf = (nodes) => [...new Set(nodes.map(({ node }) => node.mac.network?.panId))];
const kinds = ({ node }) => node.coordinator.conflicts().map(({ kind }) => kind);
const linkAll = (sim, some, others) => some.forEach((a) => others.forEach((b) => sim.link(a.board, b.board)));

describe.each([
  ["two open networks", {}, {}, 60],
  ["two keyed networks", keyOf(1), keyOf(2), 300],
  ["a keyed and an open network", keyOf(1), {}, 300],
])("%s with one PAN ID", (_, first, second, limit) => {
  test.each([
    ["all nodes", (nodes) => nodes],
    ["only the coordinators", (nodes) => nodes.slice(0, 1)],
    ["only the deepest routers and their children", (nodes) => nodes.slice(-2)],
  ])("part when %s come into range, and stay apart over a restart", async (_, near) => {
    const sim = createSimulation();
    const roles = ["router", "router", "end"];
    const both = [
      await line(sim, roles, { ...PAN, ...first }),
      await line(sim, roles, { ...PAN, ...second }),
    ];
    await sim.run(seconds(120));
    linkAll(sim, near(both[0]), near(both[1]));
    const roots = both.map(([root]) => root);
    expect(
      await until(sim, () => !panIdsOf(roots).includes(undefined) && panIdsOf(roots).length === 2, limit, 1),
    ).not.toBeNull();
    const moved = roots.find(({ node }) => node.mac.network.panId !== PAN.panId);
    expect(kinds(moved)).toEqual(["pan-id"]);
    expect(moved.warnings.at(-1)).toMatch(/had the PAN ID 0xbaad too, so this one has moved to 0x/);

    await sim.run(seconds(600));
    const before = panIdsOf(roots);
    for (const node of both.flat()) await node.off().then(node.on);
    await sim.run(seconds(60));
    expect(both.map(panIdsOf)).toEqual(before.map((panId) => [panId]));
    for (const [root, ...members] of both)
      expect(root.node.coordinator.nodes().map(({ eui64 }) => eui64)).toEqual(
        members.map(({ board }) => board.eui64),
      );
  });
});

test("a sleeping node follows its network, although the other's coordinator goes on acknowledging its frames", async () => {
  const sim = createSimulation();
  const sleepy = { ...PAN, sleep: { period: seconds(10) } };
  const both = [await line(sim, ["end"], sleepy), await line(sim, ["end"], sleepy)];
  await sim.run(seconds(120));
  linkAll(sim, both[0], both[1]);
  await sim.run(seconds(900));
  expect(both.map((nodes) => panIdsOf(nodes).length)).toEqual([1, 1]);
  expect(panIdsOf(both.flat())).toHaveLength(2);
});

test("two nodes with one EUI-64 under different parents take their address from each other ever more slowly", async () => {
  const sim = createSimulation();
  const [root, first, second] = await line(sim, ["router", "router"], PAN);
  let associations = 0;
  root.node.coordinator.on("associated", () => associations++);
  for (const { board } of [first, second]) {
    const twin = device(sim, "end", PAN, { eui64: 0x77n });
    sim.link(twin.board, board);
    await twin.on();
  }
  await sim.run(seconds(600));
  expect(associations).toBeLessThan(80);
});

test("a keyed network with a PAN ID of its own choice names frames that it cannot read, and does not move for them", async () => {
  const sim = createSimulation();
  const own = await line(sim, ["router"], { channel: 20, ...keyOf(1) });
  const [panId] = panIdsOf(own);
  linkAll(sim, own, await line(sim, ["router"], { channel: 20, panId }));
  await sim.run(seconds(900));
  expect([panIdsOf(own), kinds(own[0])]).toEqual([[panId], ["pan-id"]]);
});

describe.each([
  ["open", {}],
  ["keyed", keyOf(1)],
])("a copy of the coordinator of an %s network", (_, options) => {
  test.each([
    ["the first and its children", ["end"], (nodes) => nodes],
    ["all", ["router", "router", "end"], (nodes) => nodes],
    ["only a deep router", ["router", "router", "router"], (nodes) => nodes.slice(-1)],
  ])("that hears %s stands by, until the first is stopped", async (_, roles, near) => {
    const sim = createSimulation();
    const nodes = await line(sim, roles, { channel: 20, ...options });
    const [first, last, storage] = [nodes[0], nodes.at(-1), memoryStorage()];
    await sim.run(seconds(60));
    putBack(storage, copyOf(first.board.storage));
    const second = device(sim, "coordinator", { channel: 20, ...options }, { storage });
    linkAll(sim, [second], near(nodes));
    await second.on();
    await sim.run(seconds(5));
    expect([kinds(first), kinds(second)]).toEqual([["coordinator"], ["coordinator"]]);

    const before = first.readings.length;
    await sim.run(seconds(600));
    expect([second.node.mac.network, second.warnings]).toEqual([
      undefined,
      [expect.stringContaining("stands by")],
    ]);
    expect(first.readings.length - before).toBeGreaterThanOrEqual(119 * roles.length);

    await first.off();
    const isBack = () =>
      second.readings.some(({ eui64, time }) => eui64 === last.board.eui64 && time > 670_000);
    expect(await until(sim, isBack, 120, 1)).not.toBeNull();
  });

  test("is not suspected when the coordinator restarts, however often", async () => {
    const sim = createSimulation();
    const nodes = await line(sim, ["router", "router", "end"], { ...PAN, ...options });
    linkAll(sim, [nodes[0]], nodes.slice(2));
    for (const pause of [0.01, 0.02, 0.05, 0.1, 0.3, 1, 3, 10, 60]) {
      await nodes[0].off().then(nodes[0].on);
      await sim.run(seconds(pause));
    }
    expect(nodes[0].warnings).toEqual([]);
  });
});

test.each([1, 2])(
  "four networks in one building keep to themselves through power cuts (seed %i)",
  async (seed) => {
    const result = await building({ seed, days: 0.1 });
    expect(result).toMatchObject({ crossed: 0, changed: 0, absent: 0, panIds: 4 });
    expect(Math.min(result.cuts, result.writes, result.readings)).toBeGreaterThan(5);
  },
);
