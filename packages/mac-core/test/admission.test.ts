import { seconds } from "@rum-mesh/hal";
import { coordinator, encodeRumFrame, endNode, router } from "@rum-mesh/mac";
import { expect, test } from "vitest";
import { bench, inbox, PAN } from "#support/network";

/** Whether a new node gets in within half a minute. */
async function applies({ sim, boot }, parent, eui64, options = {}) {
  const board = sim.addBoard({ eui64 });
  sim.link(board, parent.board);
  const node = await boot(board, [endNode({ ...PAN, ...options })], { join: false });
  await sim.run(seconds(30));
  const joined = node.mac.network !== undefined;
  await node.stop();
  return joined;
}

test("an allow-list lets in those on it, and a window anyone while it lasts", async () => {
  const network = bench();
  const root = await network.add([], [coordinator({ ...PAN, allow: [0xan] })]);
  const refused = new Set();
  root.coordinator.on("refused", ({ eui64 }) => refused.add(eui64));
  const { admission } = root.coordinator;
  admission.allow(0xbn);
  const outcomes = [
    await applies(network, root, 0xan),
    await applies(network, root, 0xbn),
    await applies(network, root, 0xcn),
  ];
  admission.permitJoin(seconds(10));
  outcomes.push(await applies(network, root, 0xdn), await applies(network, root, 0xen));
  expect([outcomes, [...refused]]).toEqual([
    [true, true, false, true, false],
    [0xcn, 0xen],
  ]);
});

test("applications have their own rule on both sides", async () => {
  const network = bench();
  const root = await network.add([], [coordinator({ ...PAN, admit: ({ eui64 }) => eui64 % 2n === 0n })]);
  const choosy = { acceptParent: ({ panId }) => panId === 0x1234 };
  expect([
    await applies(network, root, 10n),
    await applies(network, root, 11n),
    await applies(network, root, 12n, choosy),
  ]).toEqual([true, false, false]);
});

test("a removed router stays out over a restart until it is allowed, and its child finds another way", async () => {
  const { sim, add, boot } = bench();
  const before = await add([], [coordinator(PAN)]);
  const [unwanted, other] = [await add([before], [router(PAN)]), await add([before], [router(PAN)])];
  const child = await add([unwanted], [endNode(PAN)]);
  sim.link(child.board, other.board);
  expect([before.coordinator.remove(1), before.coordinator.remove(1)]).toEqual([true, false]);
  await before.stop();
  const root = await boot(before.board, [coordinator(PAN)]);
  await sim.run(seconds(90));
  expect([unwanted.mac.network, child.mac.network]).toEqual([
    undefined,
    expect.objectContaining({ address: 3, parent: 2 }),
  ]);
  expect((await add([root], [endNode(PAN)])).mac.network.address).toBe(4);

  root.coordinator.admission.allow(unwanted.board.eui64);
  await sim.run(seconds(30));
  expect(unwanted.mac.network.address).toBe(1);
});

test("data from a removed node that takes no notice is dropped", async () => {
  const { sim, chain, peer } = bench();
  const [root, parent, leaf] = await chain(2);
  await leaf.stop();
  root.coordinator.remove(2);
  const received = inbox(root);
  const frame = {
    kind: "data",
    sequence: 1,
    ...PAN,
    destination: 1,
    source: 2,
    finalDestination: 0,
    origin: 2,
    type: 1,
  };
  await peer([parent]).send(encodeRumFrame({ ...frame, payload: Uint8Array.of(1) }));
  await sim.run(seconds(1));
  expect([received, root.drops["unknown-origin"]]).toEqual([[], 1]);
});
