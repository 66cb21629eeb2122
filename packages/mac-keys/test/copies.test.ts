// Storage that goes back in time, is lost, or exists twice.
import {
  allAnswer,
  copyOf,
  faultAtEveryWrite,
  keyedSite,
  putBack,
  restore,
  watchNonces,
} from "@rum-mesh/bench/keys";
import { seconds } from "@rum-mesh/hal";
import { coordinator, endNode, router } from "@rum-mesh/mac";
import { createNetwork } from "@rum-mesh/sim";
import { expect, test } from "vitest";
import { bench, inbox, PAN } from "#support/network";

const KEYED = { ...PAN, key: new Uint8Array(16).fill(7) };

test.each([
  { seed: 1, days: 8 },
  { seed: 2, days: 3, outage: 900 },
  { seed: 3, days: 2, rekeys: 2 },
])("a coordinator that returns from an old copy has all nodes within a minute: %o", async (history) => {
  const { took, readdressed, repeats } = await restore({ nodes: 30, ...history });
  expect([took !== null && took <= 60, readdressed, repeats]).toEqual([true, 0, 0]);
});

test.each([1, 2, 3, 4, 5, 6])(
  "a copy from before a change of key is back within half a minute, seed %i",
  async (seed) => {
    const { took } = await restore({ seed, nodes: 15, days: 0, rekeys: 1 });
    expect(took ?? Infinity).toBeLessThanOrEqual(30);
  },
);

test.each(["fail", "before", "after"])(
  "a join and a change of key outlast a fault at any write: %s",
  async (fault) => {
    const { cases, unsound } = await faultAtEveryWrite({ seed: 1, faults: [fault] });
    expect([cases > 40, unsound]).toEqual([true, []]);
  },
);

test("each node returns from an old copy, and from none", async () => {
  const network = createNetwork(keyedSite({ seed: 5, nodes: 11 }));
  const nonces = watchNonces(network.simulation);
  await network.simulation.run(seconds(60));
  const addresses = network.nodes.map(({ address }) => address);
  const copies = network.nodes.map(({ board }) => copyOf(board.storage));
  for (const [i, { spec, board }] of network.nodes.entries()) {
    for (const copy of [
      undefined,
      undefined,
      copies[i],
      spec.role === "coordinator" ? copies[i] : new Map(),
    ]) {
      network.powerOff(spec.name);
      if (copy) putBack(board.storage, copy);
      network.powerOn(spec.name);
      await network.simulation.run(seconds(5));
      expect(await allAnswer(network, 120), spec.name).not.toBeNull();
    }
  }
  expect([network.nodes.map(({ address }) => address), nonces.repeats]).toEqual([addresses, 0]);
});

test("no nonce repeats between starts from one image of a card, nor after a change of role", async () => {
  const { sim, add, boot } = bench();
  const nonces = watchNonces(sim);
  const root = await add([], [coordinator(KEYED)]);
  const first = await add([root], [router(KEYED)]);
  const card = copyOf(first.board.storage);
  const talk = async (node) => {
    for (let i = 0; i < 50; i++) await sim.settle(node.mac.send(0, Uint8Array.of(i, nonces.frames)));
    await node.stop();
  };
  await talk(first);
  for (const role of [router, endNode]) {
    const { board } = first;
    putBack(board.storage, card);
    await talk(await boot(board, [role(KEYED)]));
  }
  expect([nonces.frames > 150, nonces.repeats]).toEqual([true, 0]);
});

test("no recorded frame is taken again by a coordinator that has returned from an old copy", async () => {
  const { sim, add, boot, peer } = bench();
  const recorded = [];
  const root = await add([], [coordinator(KEYED)]);
  const member = await add([root], [router(KEYED)]);
  const copy = copyOf(root.board.storage);
  const stop = sim.on("frame", ({ frame }) => frame.length > 3 && recorded.push(frame));
  for (let i = 0; i < 20; i++) await sim.settle(member.mac.send(0, Uint8Array.of(i)));
  stop();
  await root.stop();
  putBack(root.board.storage, copy);
  const returned = await boot(root.board, [coordinator(KEYED)]);
  const [received, thief] = [inbox(returned), peer([returned])];
  for (const round of [100, 101]) {
    for (const frame of recorded) await thief.send(frame);
    await sim.run(seconds(1));
    await sim.settle(member.mac.send(0, Uint8Array.of(round)));
    await sim.run(seconds(1));
  }
  expect(received.map(({ payload }) => payload[0])).toEqual([100, 101]);
});

test.each([1, 2, 3, 4, 5, 6, 7, 8])(
  "a node that an old copy lets in under the former key is not taken for the holder of its address, seed %i",
  async (seed) => {
    const { sim, add, boot } = bench({ seed });
    const root = await add([], [coordinator(KEYED)]);
    const first = await add([root], [router(KEYED)]);
    await sim.run(seconds(2));
    const copy = copyOf(root.board.storage);
    root.coordinator.keys.change();
    await sim.run(seconds(10));
    const later = await add([root], [router({ ...PAN, key: root.coordinator.keys.current })]);
    await root.stop();
    putBack(root.board.storage, copy);

    // The coordinator learns of the change only from `first`, and `stale` is quicker.
    sim.unlink(root.board, first.board);
    const returned = await boot(root.board, [coordinator(KEYED)]);
    const stale = await add([returned], [router(KEYED)]);
    expect(stale.mac.network.address).toBe(later.mac.network.address);
    const senders = new Set();
    returned.mac.on("data", ({ origin }) => senders.add(returned.coordinator.node(origin).eui64));
    sim.link(root.board, first.board);
    returned.coordinator.on("newKey", () => void later.mac.send(0, Uint8Array.of(1)));
    await sim.run(seconds(30));
    await sim.settle(later.mac.send(0, Uint8Array.of(2)));
    await sim.run(seconds(1));

    expect([...senders]).toEqual([later.board.eui64]);
    expect(returned.coordinator.nodes().map(({ eui64 }) => eui64)).toEqual([
      first.board.eui64,
      later.board.eui64,
    ]);
    expect(returned.coordinator.admission.banned()).toEqual([]);
    expect(
      returned.coordinator.keys.status().nodes.filter(({ obstacle }) => obstacle === "unconfirmed"),
    ).toEqual([]);
  },
);
