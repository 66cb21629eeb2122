import { seconds } from "@rum-mesh/hal";
import { expect, test } from "vitest";
import { createNetwork, parseScenario } from "../index";

const LINE = `
network: { channel: 20 }
nodes: [{ name: C, role: coordinator }, { name: R, role: router }, { name: E, role: end, start: 5s }]
links: [[C, R], [R, E]]
`;

async function reportOf(addition, duration) {
  const network = createNetwork(parseScenario(LINE + addition));
  await network.simulation.run(seconds(duration));
  return network.report();
}

test("a network has formed when its last node has joined", async () => {
  expect((await reportOf("", 5.001)).formedAfter).toBeNull();
  expect((await reportOf("", 10)).formedAfter).toBeCloseTo(5, 0);
});

test("a node that believes itself joined is not counted once its path is broken", async () => {
  const report = await reportOf("events: [{ at: 10s, powerOff: [R] }]", 11);
  expect(report).toMatchObject({ powered: 2, joined: 1, maxHops: 0, healedAfter: [null] });
});

test("healing is timed from each event", async () => {
  const { healedAfter, joined } = await reportOf(
    "events: [{ at: 10s, powerOff: [R] }, { at: 20s, powerOn: [R] }]",
    120,
  );
  expect([joined, healedAfter[0] - healedAfter[1]]).toEqual([3, expect.closeTo(10)]);
  expect(healedAfter[1]).toBeGreaterThan(0);
});

test("messages count from when their sender is on, whether or not they can arrive", async () => {
  const report = await reportOf(
    "traffic: [{ from: E, to: C, every: 1s, until: 20s }]\nevents: [{ at: 15s, powerOff: [C] }]",
    30,
  );
  expect(report.originated).toBe(15);
  expect(report.delivered).toBeOneOf([9, 10]);
});

test.each([0, 1, 2, 111])("messages of %i bytes are told apart", async (bytes) => {
  const report = await reportOf(
    `traffic: [{ from: all, to: all, every: 200ms, bytes: ${bytes}, start: 10s, until: 70s }]`,
    80,
  );
  expect(report).toMatchObject({ originated: 1800, delivered: 1800, duplicates: 0 });
});

test("a copy that reaches the application is counted", async () => {
  const network = createNetwork(
    parseScenario(`${LINE}traffic: [{ from: E, to: C, every: 1s, start: 10s, until: 11s }]`),
  );
  await network.simulation.run(seconds(12));
  await network.simulation.settle(network.node("E").stack.mac.send(0, new Uint8Array(22)));
  await network.simulation.run(seconds(1));
  expect(network.report()).toMatchObject({ delivered: 1, duplicates: 1 });
});

test.each([
  ["", "", false],
  ["", ", ipv6: true", true],
  ["ipv6: true", "", true],
  ["ipv6: true", ", ipv6: false", false],
])("with network: {%s}, a sensor%s runs IPv6: %s", async (forAll, own, runs) => {
  const nodes = `[{ name: C, role: coordinator }, { name: S, role: end, apps: [sensor]${own} }]`;
  const network = createNetwork(parseScenario(`network: {${forAll}}\nnodes: ${nodes}`));
  await network.simulation.run(20e6);
  expect(network.node("S").stack.mac.network).toBeDefined();
  expect(network.node("S").stack.ipv6?.address !== undefined).toBe(runs);
});
