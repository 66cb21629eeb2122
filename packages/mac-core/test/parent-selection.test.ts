import { seconds } from "@rum-mesh/hal";
import { DataType } from "@rum-mesh/mac";
import { describe, expect, test } from "vitest";
import { bothDirections, lostOf, site } from "#support/lossy-links";

const SEEDS = [1, 2, 3];
/** Node 3 starts below 1. From 100 s on it also has a good link to 2. */
const DIAMOND = { 0: { "0-1": 1, "0-2": 1, "1-3": 1, "2-3": 0 }, 100: { "2-3": 1 } };

describe.each(SEEDS)("with seed %i", (seed) => {
  test.each([
    ["both ways", "1-3"],
    ["upward", "3>1"],
    ["downward, where its own frames still get their short ACKs", "1>3"],
  ])("a node leaves a parent whose link worsens %s, and loses nothing", async (_, link) => {
    const { network, until, parentOf } = site(
      { ...DIAMOND, 200: { [link]: 0.08 } },
      { seed, traffic: bothDirections(3, 150, 300) },
    );
    await until(199);
    expect(parentOf(3)).toBe(1);
    await until(340);
    const report = network.report();
    expect([parentOf(3), lostOf(report), report.duplicates, report.parentChanges]).toEqual([2, 0, 0, 1]);
  });

  test("two good hops are preferred to one bad one", async () => {
    const { until, parentOf } = site(
      { 0: { "0-1": 1, "1-2": 1, "0-2": 0.1 } },
      { seed, nodes: { 1: { start: "20s" } }, traffic: bothDirections(2, 30, 200, "5s") },
    );
    await until(15);
    expect(parentOf(2)).toBe(0);
    await until(200);
    expect(parentOf(2)).toBe(1);
  });

  test("a parent with a bad link further up is left for one without", async () => {
    const { until, parentOf } = site(
      { ...DIAMOND, 200: { "0-1": 0.1 } },
      { seed, traffic: bothDirections(3, 150, 400) },
    );
    await until(400);
    expect(parentOf(3)).toBe(2);
  });

  test.each([
    ["cannot hear the node", { "0>3": 1, "3>0": 0 }],
    ["gets only short frames through to it", { "0>3": 0.01, "3>0": 1 }],
  ])("a shorter way is tried and not taken if the parent there %s", async (_, link) => {
    const { air, until, parentOf, nodes } = site(
      { 0: { "0-1": 1, "1-2": 1, "2-3": 1, "0-3": 0 }, 20: link },
      { seed },
    );
    await until(1800);
    const later = air.filter(({ time, sender }) => time > seconds(20) && sender === nodes[3].board.eui64);
    expect(later.some(({ type, destination }) => type === DataType.probe && destination === 0)).toBe(true);
    expect([later.filter(({ kind }) => kind === "association-request"), parentOf(3)]).toEqual([[], 2]);
  });

  test("a node does not flap between two parents that are about as good", async () => {
    const { network, until } = site(
      { 0: { "0-1": 1, "0-2": 1, "1-3": 0.65, "2-3": 0.6 } },
      { seed, traffic: bothDirections(3, 10, 3600, "2s") },
    );
    await until(3640);
    expect(lostOf(network.report())).toBe(0);
    expect(network.report().parentChanges).toBeLessThanOrEqual(2);
  });

  test("a sleeping node leaves a bad link too, and its radio is then on no more than before", async () => {
    const { network, nodes, until, parentOf } = site(
      { ...DIAMOND, 600: { "1-3": 0.08 } },
      { seed, nodes: { 3: { role: "end", sleep: "10s" } }, traffic: bothDirections(3, 20, 1800, "20s") },
    );
    const radioOn = async (from, to) => {
      const antenna = network.simulation.antennaOf(nodes[3].board);
      await until(from);
      const before = antenna.time.on;
      await until(to);
      return antenna.time.on - before;
    };
    const [before, after] = [await radioOn(100, 600), await radioOn(1300, 1800)];
    await until(1850);
    expect([parentOf(3), lostOf(network.report()), network.report().duplicates]).toEqual([2, 0, 0]);
    expect(after / before).toBeLessThan(1.03);
  });
});

test("a channel that is busy for seconds on end does not cost a node its parent or a message", async () => {
  const { network, nodes, until } = site(
    { 0: { "0-1": 1, "1-2": 1 } },
    {
      nodes: { 2: { start: "1h" } },
      traffic: [{ from: "n1", to: "n0", every: "1s", start: "10s", until: "60s" }],
    },
  );
  await until(20);
  const left = [];
  network.on("left", (node) => left.push(node));
  const antenna = network.simulation.antennaOf(nodes[2].board);
  const jam = () => network.simulation.clock.now() < seconds(40) && antenna.send(new Uint8Array(125));
  antenna.channel = 20;
  antenna.transceiver = { wants: () => false, sent: jam };
  jam();
  await until(39);
  expect(network.report().delivered).toBeLessThan(12);
  await until(70);
  expect([left, network.report()]).toMatchObject([[], { originated: 50, delivered: 50, parentChanges: 0 }]);
});
