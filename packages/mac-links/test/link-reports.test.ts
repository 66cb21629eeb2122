import { seconds } from "@rum-mesh/hal";
import { DataType, decodeRumFrame } from "@rum-mesh/mac";
import { createNetwork, loadScenario, parseScenario } from "@rum-mesh/sim";
import { expect, test } from "vitest";
import { bothDirections, site } from "#support/lossy-links";
import { ROOT } from "#support/needs";

test("the coordinator learns how good each link is, and again after it has restarted", async () => {
  const { network, nodes, until } = site(
    { 0: { "0-1": 1, "1-2": 0.25 } },
    { traffic: bothDirections(2, 10, 600, "2s") },
  );
  for (const second of [200, 400]) {
    await until(second);
    const [good, bad] = [1, 2].map((i) => nodes[0].stack.coordinator.node(nodes[i].address).link);
    expect([good.quality > 0.8, bad.quality < 0.5, bad.rssi]).toEqual([true, true, -80]);
    network.powerOff("n0");
    network.powerOn("n0");
  }
});

test("frames to a parent that was off for 20 s say nothing of the link to it", async () => {
  const scenario = await loadScenario(`${ROOT}scenarios/app-note.yaml`);
  const worst = [];
  for (let seed = 1; seed <= 21; seed++) {
    const network = createNetwork(scenario, { seed });
    await network.simulation.run(seconds(200));
    const qualities = [];
    network.coordinator.stack.coordinator.on("measured", ({ address, link }) => {
      if (address === network.node("E3").address) qualities.push(link.quality);
    });
    network.powerOff("R3");
    await network.simulation.run(seconds(20));
    network.powerOn("R3");
    await network.simulation.run(seconds(120));
    expect(qualities).not.toEqual([]);
    worst.push(Math.min(...qualities));
  }
  // Now and then a round collides while the backlog clears, and that does count. Counting the outage gives under 0.25.
  expect(Math.min(...worst)).toBeGreaterThan(0.3);
  expect(worst.filter((quality) => quality > 0.9).length).toBeGreaterThan(15);
});

test("a link that gets worse is reported again, and a steady one is not", async () => {
  const { nodes, until } = site(
    { 0: { "0-1": 1, "1-2": 1 }, 600: { "1-2": 0.25 } },
    { traffic: bothDirections(2, 10, 800, "2s") },
  );
  await until(200);
  const reports = [];
  nodes[0].stack.coordinator.on("measured", ({ address, link }) => reports.push({ address, ...link }));
  await until(600);
  expect(reports).toEqual([]);
  await until(800);
  expect(reports.findLast(({ address }) => address === nodes[2].address).quality).toBeLessThan(0.5);
});

test("the reports of a tree that has just formed all arrive, and share their frames", async () => {
  const network = createNetwork(parseScenario("network: { channel: 20 }\ngrid: { side: 9, spacing: 60 }"));
  let frames = 0;
  network.simulation.on("frame", ({ frame }) => {
    if (decodeRumFrame(frame).type === DataType.linkReport) frames++;
  });
  const reported = new Set();
  await network.simulation.run(seconds(1));
  network.coordinator.stack.coordinator.on("measured", ({ address }) => reported.add(address));
  await network.simulation.run(seconds(239));
  const nodes = network.coordinator.stack.coordinator.nodes();
  expect(reported.size).toBe(80);
  expect(frames).toBeLessThan(0.7 * nodes.reduce((sum, { hops }) => sum + hops, 0));
});

test("a survey gives the routers that a node hears, its parent first, or nothing if it is off", async () => {
  const { network, nodes, until } = site({ 0: { "0-1": 1, "0-2": 1, "1-3": 1, "2-3": 1 } });
  await until(30);
  const { address, place } = nodes[3];
  const survey = () => network.simulation.settle(nodes[0].stack.coordinator.survey(address, seconds(5)));
  const heard = await survey();
  expect(heard).toMatchObject([{ address: place.parent, rssi: -80 }, { rssi: -80 }]);
  expect(heard.map((parent) => parent.address).sort()).toEqual([nodes[1].address, nodes[2].address].sort());
  network.powerOff("n3");
  expect(await survey()).toBeUndefined();
});
