// The roles with no extension. The other tests here run them with the usual ones, as most nodes do.
import { seconds } from "@rum-mesh/hal";
import { coordinator, endNode, router } from "@rum-mesh/mac-core";
import { expect, test } from "vitest";
import { bench, inbox, PAN } from "#support/network";

/** Two top routers, and below the first a router with a leaf. The second is in reach of that router too. */
async function tree(sleep) {
  const network = bench();
  const { sim, add } = network;
  const root = await add([], [coordinator(PAN)]);
  const [first, second] = [await add([root], [router(PAN)]), await add([root], [router(PAN)])];
  const middle = await add([first], [router(PAN)]);
  const leaf = await add([middle], [endNode({ ...PAN, sleep })]);
  sim.link(middle.board, second.board);
  return { ...network, root, first, second, middle, leaf };
}

test("it forms a tree on a channel of its choice, which nodes find", async () => {
  const { add } = bench();
  const root = await add([], [coordinator()]);
  const leaf = await add([await add([root], [router()])], [endNode()]);
  expect(leaf.mac.network).toEqual({ ...root.mac.network, address: 2, parent: 1, hops: 2 });
  expect(root.coordinator.nodes()).toMatchObject([
    { address: 1, role: "router", parent: 0 },
    { address: 2, role: "end", parent: 1 },
  ]);
});

test("it routes from every node to every other", async () => {
  const { sim, root, first, second, middle, leaf } = await tree();
  const nodes = [root, first, second, middle, leaf];
  const inboxes = nodes.map(inbox);
  const othersOf = (address) => [...nodes.keys()].filter((other) => other !== address);
  for (const [from, { mac }] of nodes.entries()) {
    for (const to of othersOf(from)) await sim.settle(mac.send(to, Uint8Array.of(to)));
    await sim.run(seconds(1));
  }
  for (const [to, received] of inboxes.entries())
    expect(received).toEqual(othersOf(to).map((origin) => ({ origin, payload: [to] })));
});

test("it heals when a router dies, loses no message, and finds that router lost", async () => {
  const { sim, root, first, middle, leaf } = await tree();
  const [up, down] = [inbox(root), inbox(leaf)];
  await first.stop();
  void leaf.mac.send(0, Uint8Array.of(1));
  void root.mac.send(4, Uint8Array.of(2));
  await sim.run(seconds(10));
  expect([middle.mac.network.parent, up.length, down.length]).toEqual([2, 1, 1]);
  await sim.run(seconds(100));
  expect(root.coordinator.nodes().map(({ lost }) => lost)).toEqual([true, false, false, false]);
});

test("it sleeps, and gets what its parent has held", async () => {
  const { sim, root, leaf } = await tree({ period: seconds(30) });
  const received = inbox(leaf);
  const before = sim.antennaOf(leaf.board).time.on;
  await sim.settle(root.mac.send(4, Uint8Array.of(7)));
  await sim.run(seconds(1));
  expect(received).toEqual([]);
  await sim.run(seconds(599));
  expect(received).toEqual([{ origin: 0, payload: [7] }]);
  expect((sim.antennaOf(leaf.board).time.on - before) / seconds(600)).toBeLessThan(0.001);
});
