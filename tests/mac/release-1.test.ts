// Nodes of release 1, from the project's history, in one tree with today's.
import { release1Plugins } from "@rum-mesh/bench/release-1";
import { seconds } from "@rum-mesh/hal";
import { createNetwork, parseScenario } from "@rum-mesh/sim";
import { beforeEach, describe, expect, test } from "vitest";
import { needs } from "../support/needs";
import { bothDirections, site } from "./support";

beforeEach((context) => needs(context, "history"));

const MIXES = [
  ["every second node old, the coordinator too", (number) => number % 2 === 0],
  ["every second node old, but not the coordinator", (number) => number % 2 === 1],
];
const isOldBy =
  (rule) =>
  ({ name }) =>
    rule(Number(name.slice(1)));

describe.each(MIXES)("with %s", (_, rule) => {
  test.each([undefined, "000102030405060708090a0b0c0d0e0f"])(
    "and the key %s, a chain carries everything in all directions, to a sleeping node too",
    async (key) => {
      const nodes = Array.from({ length: 6 }, (_, i) => ({
        name: `n${i}`,
        role: i ? "router" : "coordinator",
      }));
      nodes.push({ name: "n6", role: "end", sleep: "2s" });
      const links = nodes.slice(1).map(({ name }, i) => [`n${i}`, name]);
      const traffic = [{ from: "all", to: "all", every: "20s", start: "30s", until: "630s" }];
      const scenario = parseScenario(
        JSON.stringify({ network: { channel: 20, key }, nodes, links, traffic }),
      );
      const network = createNetwork(scenario, { plugins: await release1Plugins(scenario, isOldBy(rule)) });
      const left = [];
      network.on("left", ({ spec }) => left.push(spec.name));
      await network.simulation.run(seconds(640));
      expect([left, network.report()]).toMatchObject([
        [],
        { originated: 1260, delivered: 1260, duplicates: 0 },
      ]);
    },
  );

  test("a grid heals when routers fail, return and restart", async () => {
    const off = ["n6", "n7", "n11", "n13"];
    const events = [
      { at: "60s", powerOff: off },
      { at: "180s", powerOn: off },
      { at: "300s", powerOff: ["n17", "n18"], powerOn: ["n17", "n18"] },
      { at: "420s", powerOff: ["n12"], powerOn: ["n12"] },
    ];
    const text = {
      network: { channel: 20 },
      medium: { cutoff: -107 },
      grid: { side: 5, spacing: 60 },
      events,
    };
    const scenario = parseScenario(JSON.stringify(text));
    const network = createNetwork(scenario, { plugins: await release1Plugins(scenario, isOldBy(rule)) });
    await network.simulation.run(seconds(540));
    const { healedAfter, joined } = network.report();
    expect([healedAfter.filter((time) => time === null || time > 90), joined]).toEqual([[], 25]);
  });

  test.each(["1>3", "3>1", "1>0", "0>1"])("no message comes twice when the way %s breaks", async (link) => {
    const plugins = await release1Plugins({ network: { channel: 20 } }, isOldBy(rule));
    const { network, until } = site(
      { 0: { "0-1": 1, "0-2": 1, "1-3": 1, "3-4": 1, "2-3": 0 }, 20: { "2-3": 1 }, 100: { [link]: 0 } },
      { plugins, traffic: bothDirections(4, 90, 290) },
    );
    await until(330);
    const { duplicates, delivered } = network.report();
    expect([duplicates, delivered > 350]).toEqual([0, true]);
  });
});
