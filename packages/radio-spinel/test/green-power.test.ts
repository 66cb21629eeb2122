// Silicon Labs' firmware drops what looks like Zigbee Green Power, and an address can make a frame look so.
import { createNode, storedRecords } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import { formatEui64 } from "@rum-mesh/ieee802154";
import { coordinator, endNode } from "@rum-mesh/mac";
import { createNetwork, parseScenario } from "@rum-mesh/sim";
import { equip } from "@rum-mesh/sim-boards";
import { expect, test } from "vitest";
import { bench } from "#support/network";
import { addDongle, frameTo, pair, PAN } from "./support";

test("the model acknowledges such frames, and hands up only the others", async () => {
  const { sim, host, peer } = await pair({ variant: "silabs" });
  const data = (first) => frameTo(1, 2).with(-1, first);
  const command = (first) => Uint8Array.of(...data(0xbb).with(0, 0x63), first);
  const of2006 = data(12).with(1, 0x98);
  for (const frame of [data(12), data(14), data(205), command(77), command(78), of2006])
    expect(await peer.send(frame)).toBe("sent");
  await sim.run(seconds(0.1));
  expect(host.received.map(({ frame }) => [...frame])).toEqual(
    [data(14), command(78), of2006].map((frame) => [...frame]),
  );
});

test("81 such dongles in an open network all join, and are all reached", async () => {
  const scenario = parseScenario(`
network: { channel: 20 }
grid: { side: 9, spacing: 60, board: { radio: spinel, variant: silabs } }
traffic:
  - { from: all, to: n40, every: 20s, start: 60s, until: 100s }
  - { from: n40, to: all, every: 20s, start: 60s, until: 100s }`);
  const network = createNetwork(scenario, { equip });
  await network.simulation.run(seconds(130));
  expect(network.report()).toMatchObject({ joined: 81, originated: 320, delivered: 320 });
});

test("of the nodes that were given such an address before, only one that cannot take it gets another", async () => {
  const { sim, boot } = bench();
  const [home, plain] = [sim.addBoard({ at: [0, 0] }), sim.addBoard({ at: [5, 0] })];
  const filtering = addDongle(sim, { at: [0, 5], variant: "silabs" }).board;
  const rows = storedRecords(home.storage, "mac/node", 1);
  rows.set({ eui64: formatEui64(plain.eui64), role: "end", parent: 0 }, "12");
  rows.set({ eui64: formatEui64(filtering.eui64), role: "end", parent: 0 }, "13");
  const first = await boot(home, [coordinator(PAN)]);
  const steady = await boot(plain, [endNode(PAN)]);
  const renumbered = createNode({ board: filtering, plugins: [endNode(PAN)] });
  await sim.settle(renumbered.start());
  await sim.run(seconds(180));
  expect([steady, renumbered].map(({ mac }) => mac.network?.address)).toEqual([12, 1]);

  await first.stop();
  const root = await boot(home, [coordinator(PAN)]);
  await sim.run(seconds(60));
  expect(root.coordinator.nodes().map(({ address, eui64 }) => [address, eui64])).toEqual([
    [1, filtering.eui64],
    [12, plain.eui64],
  ]);
  expect((await sim.settle(root.mac.ping(1))).status).toBe("answered");
});
