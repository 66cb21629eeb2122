// What holds while a node, a parent or the coordinator is off.
import { createNode } from "@rum-mesh/core";
import { milliseconds, seconds } from "@rum-mesh/hal";
import { coordinator, DataType, decodeRumFrame, endNode, router } from "@rum-mesh/mac";
import { describe, expect, test } from "vitest";
import { bench, inbox, PAN } from "#support/network";

const HOUR = seconds(3600);
const MESSAGE = new Uint8Array(20);

test.each([
  ["the coordinator's child", 1, [true, true, true]],
  ["a router further down", 2, [false, true, true]],
  ["an end node", 3, [false, false, true]],
])("when %s has died it stays lost, since then, over the coordinator's restart", async (_, dead, lost) => {
  const { sim, chain, boot } = bench();
  const nodes = await chain(3);
  await sim.settle(nodes[dead].mac.send(0, MESSAGE));
  await sim.run(seconds(0.1));
  await nodes[dead].stop();
  await sim.run(seconds(300));
  const { lastHeard } = nodes[0].coordinator.node(dead);
  await nodes[0].stop();
  await sim.run(seconds(10));

  const root = await boot(nodes[0].board, [coordinator(PAN)]);
  for (const time of [0, HOUR]) {
    await sim.run(time);
    expect(root.coordinator.nodes().map((node) => node.lost)).toEqual(lost);
    expect(Math.abs(root.coordinator.node(dead).lastHeard - lastHeard)).toBeLessThan(milliseconds(2));
  }
});

test("a node that dies while the coordinator is off is found lost afterwards", async () => {
  const { sim, chain, boot } = bench();
  const nodes = await chain(3);
  await Promise.all([nodes[0].stop(), nodes[3].stop()]);
  await sim.run(seconds(120));
  const root = await boot(nodes[0].board, [coordinator(PAN)]);
  await sim.run(seconds(300));
  expect(root.coordinator.nodes().map((node) => node.lost)).toEqual([false, false, true]);
});

describe.each([1, 2])("%i hops away", (hops) => {
  const isCopy = ({ type, destination }) => type === DataType.application && destination === hops;

  test.each([2, 25, 70, 130, 600, 7200])(
    "a node that sleeps for %i s gets a message once, although its ACK is lost",
    async (period) => {
      const { sim, air, add } = bench();
      const root = await add([], [coordinator(PAN)]);
      const parent = hops === 1 ? root : await add([root], [router(PAN)]);
      const node = await add([parent], [endNode({ ...PAN, sleep: { period: seconds(period) } })]);
      const received = inbox(node);
      await sim.run(seconds(5));
      // In the first wake, the link is cut for the ACK of each copy.
      sim.on("frame", ({ frame, time }) => {
        if (!isCopy(decodeRumFrame(frame)) || time > air.find(isCopy).time + seconds(period / 2)) return;
        const end = 32 * (frame.length + 8);
        sim.clock.timer(() => sim.unlink(parent.board, node.board)).start(end + 100);
        sim.clock.timer(() => sim.link(parent.board, node.board)).start(end + 700);
      });
      await sim.settle(root.mac.send(hops, Uint8Array.of(7)));
      await sim.run(seconds(4 * period));

      const copies = air.filter(isCopy);
      expect(copies.at(-1).time - copies[0].time).toBeGreaterThan(seconds(period / 2));
      expect(received).toEqual([{ origin: 0, payload: [7] }]);
    },
  );
});

test("with the coordinator off, a router has room for its own message behind those of its children", async () => {
  const { sim, add } = bench();
  const root = await add([], [coordinator(PAN)]);
  const relay = await add([root], [router(PAN)]);
  const children = [await add([relay], [endNode(PAN)]), await add([relay], [endNode(PAN)])];
  await root.stop();
  const theirs = children.flatMap(({ mac }) =>
    Array.from({ length: 20 }, (_, i) => mac.send(0, Uint8Array.of(i))),
  );
  await sim.run(seconds(2));
  const own = relay.mac.send(0, MESSAGE);
  await sim.run(seconds(2));

  const restarted = createNode({ board: root.board, plugins: [coordinator(PAN)] });
  const received = inbox(restarted);
  await restarted.start();
  expect(await sim.settle(Promise.all([own, ...theirs]))).toEqual(Array(41).fill("sent"));
  await sim.run(seconds(10));
  expect(received).toHaveLength(41);
});

test.each([
  [10, "one channel", PAN],
  [60, "one channel", PAN],
  [10, "all channels", {}],
  [60, "all channels", {}],
])(
  "with the coordinator off for one hour of three, nodes that sleep for %i s and scan %s have their radios on under 1%% of the time",
  async (period, _, options) => {
    const { sim, add, boot } = bench();
    const root = await add([], [coordinator(PAN)]);
    const relay = await add([root], [router(PAN)]);
    const sleeper = (parent) => add([parent], [endNode({ ...options, sleep: { period: seconds(period) } })]);
    const sleepers = [await sleeper(root), await sleeper(relay)];
    const radioOn = () => sleepers.map(({ board }) => sim.antennaOf(board).time.on);
    const before = radioOn();
    await sim.run(HOUR);
    await root.stop();
    await sim.run(HOUR);
    await boot(root.board, [coordinator(PAN)]);
    await sim.run(HOUR);

    const shares = radioOn().map((on, i) => (on - before[i]) / (3 * HOUR));
    for (const share of shares) expect(share).toBeLessThan(0.01);
    expect(sleepers.map(({ mac }) => mac.network?.hops)).toEqual([1, 2]);
  },
);

describe.each([
  ["stops", (node) => node.stop()],
  ["leaves", (node) => node.seams.member.leave()],
])("when a router %s, every send settles", (_, end) => {
  /** Ends the router while these sends are under way, and gives how each had ended a moment later. */
  async function outcomes(sim, relay, sends) {
    const statuses = sends.map(() => "unsettled");
    sends.forEach((send, i) => void send.then((result) => (statuses[i] = result.status ?? result)));
    await sim.run(milliseconds(1));
    await sim.settle(Promise.resolve(end(relay)));
    await sim.run(seconds(5));
    return statuses;
  }

  test("to its parent, to its child and across the tree", async () => {
    const { sim, chain } = bench();
    const [root, relay, leaf] = await chain(2);
    await Promise.all([root.stop(), leaf.stop()]);
    const sends = [0, 0, 2, 2, 9, 9].flatMap((to) => [relay.mac.send(to, MESSAGE), relay.mac.ping(to)]);
    expect(await outcomes(sim, relay, sends)).not.toContain("unsettled");
  });

  test("that a send filter has delayed", async () => {
    const { sim, chain } = bench();
    const [, relay] = await chain(2);
    relay.seams.messages.filter(() => seconds(60));
    expect(await outcomes(sim, relay, [relay.mac.send(0, MESSAGE)])).toEqual(["not-joined"]);
  });
});

test("when the coordinator stops, every send settles, also one that waits for another try", async () => {
  const { sim, chain } = bench();
  const [root, relay] = await chain(3);
  await relay.stop();
  const sends = [1, 2, 3].map((to) => root.mac.send(to, MESSAGE));
  await sim.run(seconds(2));
  sends.push(root.mac.send(3, MESSAGE));
  await root.stop();
  expect(await sim.settle(Promise.all(sends), seconds(1))).toEqual(Array(4).fill("not-joined"));
});
