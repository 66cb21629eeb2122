import { seconds } from "@rum-mesh/hal";
import { coordinator, DataType, encodeRumFrame, endNode } from "@rum-mesh/mac";
import { createNetwork, parseScenario } from "@rum-mesh/sim";
import { expect, test } from "vitest";
import { bench, PAN } from "#support/network";

const dense = (grid, seed) =>
  createNetwork(parseScenario(`network: { channel: 20 }\ngrid: { ${grid} }`), { seed });

test.each([1, 2])(
  "400 routers that each hear 80 settle with every node one parent's child, seed %i",
  async (seed) => {
    const network = dense("side: 20, spacing: 23", seed);
    await network.simulation.run(seconds(1600));
    // Nodes still move for small gains, and one that just has is two parents' child for a moment.
    for (let moves = -1; moves < network.report().parentChanges;) {
      moves = network.report().parentChanges;
      await network.simulation.run(seconds(2));
    }
    const children = network.nodes.flatMap(({ stack }) => stack.mac.children());
    expect([network.report().joined, children.length]).toEqual([400, 399]);
  },
);

test("a grid can have a router in every third column and row, and end nodes between", async () => {
  const network = dense("side: 15, spacing: 22, routerEvery: 3", 1);
  await network.simulation.run(seconds(60));
  const ends = network.nodes.filter(({ spec }) => spec.role === "end");
  expect([ends.length, network.report().joined]).toEqual([200, 225]);
});

test.each([DataType.parentStatus, DataType.release])(
  "a router does not adopt a former parent that sends it type %i",
  async (type) => {
    const { chain, peer } = bench();
    const [, relay] = await chain(2);
    const [hop, payload] = [{ panId: PAN.panId, destination: 1, source: 9 }, Uint8Array.of(1, 0, 5)];
    const frame = { kind: "data", sequence: 1, ...hop, finalDestination: 1, origin: 9, type, payload };
    expect(await peer([relay], { shortAddress: 9 }).send(encodeRumFrame(frame))).toBe("sent");
    expect(relay.mac.children()).toEqual([2]);
  },
);

test("twelve nodes that have been refused for an hour join within a window of half a minute", async () => {
  const { sim, add } = bench();
  const root = await add([], [coordinator({ ...PAN, allow: [] })]);
  const refused = [];
  for (let i = 0; i < 12; i++) refused.push(await add([root, ...refused], [endNode(PAN)], { join: false }));
  await sim.run(seconds(3600));
  root.coordinator.admission.permitJoin(seconds(30));
  await sim.run(seconds(30));
  expect(root.coordinator.nodes()).toHaveLength(12);
});
