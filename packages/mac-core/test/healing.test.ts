import { createNode } from "@rum-mesh/core";
import { memoryStorage, seconds } from "@rum-mesh/hal";
import { coordinator, DataType, encodeRumFrame, endNode, router } from "@rum-mesh/mac";
import { expect, test } from "vitest";
import { bench, diamond, PAN } from "#support/network";

const answers = async (sim, root, node) =>
  (await sim.settle(root.mac.ping(node.mac.network.address))).status === "answered";

const isStatusRequest = ({ type, payload }) => type === DataType.keepAlive && payload.length > 0;

test("a router whose sends fail finds another parent, and takes its children along", async () => {
  const { sim, root, first, middle, leaf } = await diamond();
  const events = [];
  for (const node of [middle, leaf])
    for (const name of ["left", "joined"])
      node.mac.on(name, ({ address, parent }) => events.push([name, address, parent]));
  await first.stop();
  await sim.settle(leaf.mac.send(0, new Uint8Array(0)));
  await sim.run(seconds(6));
  expect(events).toEqual([
    ["left", 3, 1],
    ["joined", 3, 2],
  ]);
  expect(await answers(sim, root, leaf)).toBe(true);
});

test("a node with nothing to send notices too", async () => {
  const { sim, root, first, leaf } = await diamond();
  await first.stop();
  await sim.run(seconds(65));
  expect(await answers(sim, root, leaf)).toBe(true);
});

test("a parent that dies just after it has taken a node on is missed within a busy link's supervision time", async () => {
  const { sim, add } = bench();
  const root = await add([], [coordinator(PAN)]);
  const first = await add([root], [router(PAN)]);
  const node = await add([first], [endNode(PAN)]);
  await first.stop();
  const second = await add([root, node], [router(PAN)]);
  await sim.run(seconds(8));
  expect(node.mac.network.parent).toBe(second.mac.network.address);
});

test("a router that has lost the network sends no beacon", async () => {
  const { sim, chain, during } = bench();
  const [root] = await chain(3);
  await root.stop();
  await sim.run(seconds(70));
  expect(new Set((await during(() => {}, seconds(30))).map(({ kind }) => kind))).toEqual(
    new Set(["beacon-request"]),
  );
});

test("the children of a restarted router return to it", async () => {
  const { sim, chain, boot } = bench();
  const nodes = await chain(3);
  await nodes[1].stop();
  await boot(nodes[1].board, [router(PAN)]);
  await sim.run(seconds(65));
  expect(nodes[3].mac.network.address).toBe(3);
  expect(await answers(sim, nodes[0], nodes[3])).toBe(true);
});

test("a restarted router's child joins again with its subtree, which notices nothing", async () => {
  const { sim, chain, boot } = bench();
  const nodes = await chain(4);
  const left = [];
  for (const node of nodes.slice(2)) node.mac.on("left", ({ address }) => left.push(address));
  await nodes[1].stop();
  await boot(nodes[1].board, [router(PAN)]);
  await sim.run(seconds(65));
  expect([left, await answers(sim, nodes[0], nodes[4])]).toEqual([[2], true]);
});

test("a router takes children although its former parent never heard that it moved", async () => {
  const { sim, add, boot } = bench();
  const root = await add([], [coordinator(PAN)]);
  const top = await add([root], [router(PAN)]);
  const [moved, side] = [await add([top], [router(PAN)]), await add([top], [router(PAN)])];
  sim.link(moved.board, side.board);
  await moved.stop();
  // The coordinator loses power before it has told the former parent.
  const associated = new Promise((resolve) => root.coordinator.on("associated", resolve));
  const plugins = [router({ ...PAN, acceptParent: ({ address }) => address === 3 })];
  const again = createNode({ board: moved.board, plugins });
  await again.start();
  await sim.settle(associated);
  await sim.run(seconds(0.1));
  await root.stop();
  // Nor can the node say so itself.
  sim.unlink(moved.board, top.board);
  await boot(root.board, [coordinator(PAN)]);
  await sim.run(seconds(2));
  sim.link(moved.board, top.board);
  expect([again.mac.network.parent, top.mac.children()]).toEqual([3, [2, 3]]);

  const leaf = await add([again], [endNode(PAN)], { join: false });
  await sim.run(seconds(5));
  expect(leaf.mac.network?.parent).toBe(2);
});

test("a former parent that never heard of a sleeping node's move does not hold its frames for good", async () => {
  const { sim, chain, add, peer } = bench();
  const nodes = await chain(2);
  const below = await add([nodes[1]], [router(PAN)]);
  const sleeper = await add([below], [endNode({ ...PAN, sleep: {} })]);
  const hop = {
    kind: "data",
    sequence: 1,
    ...PAN,
    destination: 1,
    source: 4,
    finalDestination: 1,
    origin: 4,
  };
  await peer([nodes[1]]).send(
    encodeRumFrame({ ...hop, type: DataType.keepAlive, sleepy: true, payload: new Uint8Array(0) }),
  );
  await sim.run(seconds(75));
  expect(nodes[1].mac.children()).toContain(4);
  expect([await answers(sim, nodes[0], sleeper), await answers(sim, nodes[0], sleeper)]).toEqual([
    false,
    true,
  ]);
});

test("a node that misses the answer to a move has the coordinator put it back", async () => {
  const { sim, chain, add, boot } = bench();
  const nodes = await chain(5);
  const short = await add([nodes[0], nodes[5]], [router({ ...PAN, acceptParent: ({ hops }) => hops === 0 })]);
  await sim.settle(new Promise((resolve) => nodes[0].coordinator.on("associated", resolve)));
  sim.unlink(short.board, nodes[5].board);
  await nodes[0].stop();
  const root = await boot(nodes[0].board, [coordinator(PAN)]);
  expect([root.coordinator.node(5).parent, nodes[5].mac.network.parent]).toEqual([6, 4]);
  await sim.run(seconds(30));
  expect([root.coordinator.node(5).parent, await answers(sim, root, nodes[5])]).toEqual([4, true]);
});

test("a subtree leaves through its own leaf, and its hop counts come out true", async () => {
  const { sim, add } = bench();
  const root = await add([], [coordinator(PAN)]);
  const line = [await add([root], [router(PAN)])];
  for (let i = 0; i < 3; i++) line.push(await add([line[i]], [router(PAN)]));
  sim.unlink(root.board, line[0].board);
  sim.link(root.board, line[3].board);
  await sim.run(seconds(90));
  expect(line.map(({ mac }) => [mac.network.address, mac.network.hops])).toEqual([
    [1, 4],
    [2, 3],
    [3, 2],
    [4, 1],
  ]);
  expect(await answers(sim, root, line[0])).toBe(true);
});

test("a coordinator that has lost its table gets its nodes back, each with an address of its own", async () => {
  const { sim, chain, boot } = bench();
  const [before, ...nodes] = await chain(4);
  await before.stop();
  const root = await boot({ ...before.board, storage: memoryStorage() }, [coordinator(PAN)]);
  await sim.run(seconds(90));
  expect(root.coordinator.nodes().map(({ address }) => address)).toEqual(
    nodes.map(({ mac }) => mac.network.address),
  );
  for (const node of nodes) expect(await answers(sim, root, node)).toBe(true);
});

test("a parent whose radio acknowledges, with nothing behind it, is left", async () => {
  const { sim, root, first, leaf, middle, peer } = await diamond();
  await first.stop();
  peer([middle], { shortAddress: 1 });
  await sim.run(seconds(75));
  expect(await answers(sim, root, leaf)).toBe(true);
});

test("a node whose request for the status has failed goes on asking when only its keep-alive is then acknowledged", async () => {
  const { sim, air, chain, peer } = bench();
  const [root, leaf] = await chain(1);
  await root.stop();
  const radio = peer([leaf], { shortAddress: 0 });
  const isPoll = (frame) => frame.type === DataType.keepAlive && !isStatusRequest(frame);
  const count = (test) => air.filter(test).length;
  while (count(isStatusRequest) < 2) await sim.run(seconds(0.001));
  sim.unlink(radio.board, leaf.board);
  for (const polls = count(isPoll); count(isPoll) === polls;) await sim.run(seconds(0.001));
  sim.link(radio.board, leaf.board);
  const left = new Promise((resolve) => leaf.mac.on("left", resolve));
  expect(await sim.settle(left, seconds(60))).toMatchObject({ parent: 0 });
});

test("the coordinator reports a silent node and those below it as lost, until they return", async () => {
  const { sim, chain, boot } = bench();
  const nodes = await chain(3);
  const lost = () => nodes[0].coordinator.nodes().map((entry) => entry.lost);
  await sim.run(seconds(300));
  expect(lost()).toEqual([false, false, false]);
  await nodes[2].stop();
  await sim.run(seconds(105));
  expect(lost()).toEqual([false, true, true]);
  await boot(nodes[2].board, [router(PAN)]);
  await sim.run(seconds(20));
  expect(lost()).toEqual([false, false, false]);
});

test("a node moves up when a shorter way appears, and its subtree learns its new depth", async () => {
  const { sim, chain, add } = bench();
  const nodes = await chain(5);
  await add([nodes[0], nodes[4]], [router({ ...PAN, acceptParent: ({ hops }) => hops === 0 })]);
  await sim.run(seconds(45));
  expect([
    nodes[4].mac.network.parent,
    nodes[5].mac.network.hops,
    await answers(sim, nodes[0], nodes[5]),
  ]).toEqual([6, 3, true]);
});

test("after a change of channel the nodes find the network again, and keep their addresses", async () => {
  const { sim, add } = bench();
  const root = await add([], [coordinator(PAN)]);
  const parent = await add([root], [router()]);
  const sleeper = await add([parent], [endNode({ ...PAN, roam: true, sleep: {} })]);
  await sim.settle(root.coordinator.changeChannel(11));
  await sim.run(seconds(30));
  expect(sleeper.mac.network).toMatchObject({ channel: 11, address: 2 });
  await expect(root.coordinator.changeChannel(5)).rejects.toThrow("channels 11 to 26");
});

test("a change of channel holds over a restart of all, until the option names another", async () => {
  const { sim, add, boot } = bench();
  const roaming = () => [endNode({ ...PAN, roam: true })];
  const first = await add([], [coordinator(PAN)]);
  const member = await add([first], roaming());
  await sim.settle(first.coordinator.changeChannel(11));
  await Promise.all([first.stop(), member.stop()]);

  const second = await boot(first.board, [coordinator(PAN)]);
  const again = await boot(member.board, roaming());
  expect([second.mac.network.channel, again.mac.network.channel]).toEqual([11, 11]);
  await second.stop();
  const third = await boot(first.board, [coordinator({ ...PAN, channel: 15 })]);
  expect(third.mac.network.channel).toBe(15);
  await third.stop();
  expect((await boot(first.board, [coordinator(PAN)])).mac.network.channel).toBe(20);
});

test("a routing frame that was lost on its way is sent again", async () => {
  const { sim, chain, peer } = bench();
  const nodes = await chain(5);
  await answers(sim, nodes[0], nodes[5]);
  await peer([nodes[2]]).send(
    encodeRumFrame({ kind: "routing", sequence: 1, ...PAN, destination: 2, source: 1, route: [9] }),
  );
  expect(await answers(sim, nodes[0], nodes[5])).toBe(false);
  await sim.run(seconds(10));
  expect(await answers(sim, nodes[0], nodes[5])).toBe(true);
});
