import { allAnswer, copyOf, followed, keyedSite, putBack, rekey, settled } from "@rum-mesh/bench/keys";
import { toHex } from "@rum-mesh/bytes";
import { nodeCrypto } from "@rum-mesh/crypto-node";
import { seconds } from "@rum-mesh/hal";
import { openRumFrame } from "@rum-mesh/mac";
import { createNetwork } from "@rum-mesh/sim";
import { expect, test } from "vitest";

async function site(options = {}, scenario = keyedSite({ seed: 3, nodes: 16 })) {
  const network = createNetwork(scenario, options);
  const air = [];
  network.simulation.on("frame", ({ frame }) => frame.length > 3 && air.push(frame));
  await network.simulation.run(seconds(1));
  await settled(network);
  const restart = (name) => (network.powerOff(name), network.powerOn(name));
  const keys = () => network.coordinator.stack.coordinator.keys;
  const run = (time) => network.simulation.run(seconds(time));
  return { network, air, keys, restart, run, old: scenario.network.key };
}

const opened = (frames, key) =>
  frames.map((frame) => openRumFrame(frame, key, nodeCrypto())).filter(({ kind }) => kind === "opened");
const lacking = ({ nodes }) => nodes.filter(({ hasKey }) => !hasKey).map(({ address }) => address);

test.each([1, 2])("at 10% frame loss every node follows, and no message is lost (seed %i)", async (seed) => {
  expect(await rekey({ seed, nodes: 40 })).toMatchObject({
    following: 39,
    originated: 1560,
    delivered: 1560,
    repeats: 0,
  });
});

test("afterwards the former key opens nothing, and nodes that restart with it in their file stay", async () => {
  const { network, air, keys, restart, run, old } = await site();
  keys().change();
  await followed(network);
  await run(60);
  air.length = 0;
  for (const { spec } of network.nodes) restart(spec.name);
  await run(1);
  expect(await allAnswer(network)).not.toBeNull();
  expect([opened(air, old).length, opened(air, keys().current).length > 100]).toEqual([0, true]);
});

test.each([0.2, 1, 3, 6, 9])("a power cut everywhere after %d s does not stop it", async (delay) => {
  const { network, keys, restart, run } = await site();
  keys().change();
  await run(delay);
  expect(keys().status().phase).not.toBe("done");
  for (const { spec } of network.nodes) restart(spec.name);
  await run(1);
  expect([await followed(network), await allAnswer(network)]).not.toContain(null);
});

test.each([1, 3, 4, 5, 6, 8, 12, 16, 20, 24, 28, 40])(
  "nor does a coordinator that fails after %d s, and returns from a copy older than the change",
  async (delay) => {
    const { network, keys, run } = await site();
    const { storage } = network.coordinator.board;
    const copy = copyOf(storage);
    keys().change();
    await run(delay);
    network.powerOff("n0");
    putBack(storage, copy);
    network.powerOn("n0");
    expect(await allAnswer(network, 60)).not.toBeNull();
  },
);

test("a change is done only when the members refuse the former key too", async () => {
  const { network, keys } = await site();
  keys().change();
  await followed(network);
  const rings = network.nodes.map(({ board }) => JSON.parse(board.storage.get("mac/keys/")).value);
  expect(rings.filter((ring) => ring.generation !== 1 || "former" in ring)).toEqual([]);
});

test("nodes that were off through two changes follow when they return, as does one from an old copy", async () => {
  const { network, keys, run } = await site();
  const off = ["n1", "n5", "n14"];
  const copy = copyOf(network.node("n2").board.storage);
  for (const name of off) network.powerOff(name);
  for (let i = 0; i < 2; i++) {
    keys().change({ wait: seconds(60) });
    await run(240);
  }
  expect(keys().status().phase).toBe("done");
  expect(lacking(keys().status())).toEqual(
    expect.arrayContaining(off.map((name) => network.node(name).address)),
  );
  network.powerOff("n2");
  putBack(network.node("n2").board.storage, copy);
  for (const name of [...off, "n2"]) network.powerOn(name);
  expect([await followed(network), await allAnswer(network)]).not.toContain(null);
});

test("a stolen node is left out: the key is not on the air, even opened, and the node is given none", async () => {
  const { network, air, keys, restart, run, old } = await site();
  const stolen = network.node("n1");
  keys().change({ exclude: [stolen.address] });
  await followed(network);
  restart("n1");
  await run(300);
  const readable = [...air, ...opened(air, old).map(({ bytes }) => bytes)].map(toHex).join();
  const held = [...copyOf(stolen.board.storage).values()].join();
  expect([readable, held].map((text) => text.includes(toHex(keys().current)))).toEqual([false, false]);
  expect(stolen.place).toBeUndefined();
  network.powerOff("n1");
  expect(await allAnswer(network)).not.toBeNull();
});

test("whoever has the old key and poses as another node gets no new one", async () => {
  const { network, keys, run } = await site();
  const [stolen, victim] = [network.node("n15"), network.node("n14")];
  // The thief's radio has the victim's EUI-64, and an identity of its own.
  network.powerOff("n14");
  putBack(victim.board.storage, new Map());
  network.powerOn("n14");
  await run(120);
  const exclude = [stolen.address];
  expect(() => keys().change({ exclude })).toThrow(
    new RegExp(`could not follow.*: ${victim.address} .*unconfirmed`),
  );
  expect(keys().status().generation).toBe(0);
  keys().change({ exclude, force: true });
  await run(600);
  expect([...copyOf(victim.board.storage).values()].join()).not.toContain(toHex(keys().current));
});

test("a node that has lost its storage is believed, unless someone is being left out", async () => {
  const { network, keys, run } = await site();
  network.powerOff("n3");
  putBack(network.node("n3").board.storage, new Map());
  network.powerOn("n3");
  await run(120);
  keys().change();
  expect([await followed(network), await allAnswer(network)]).not.toContain(null);
});

test("a node with another key is named at the coordinator, also from behind a router", async () => {
  const scenario = keyedSite({ seed: 3, nodes: 2 });
  const stranger = { ...scenario.nodes[1], name: "X", key: new Uint8Array(16) };
  const network = createNetwork({
    ...scenario,
    nodes: [...scenario.nodes, stranger],
    links: [
      ["n0", "n1"],
      ["n1", "X"],
    ],
  });
  await network.simulation.run(seconds(0.1));
  const named = new Set();
  network.coordinator.stack.coordinator.on("otherKey", (eui64) => named.add(eui64));
  await network.simulation.run(seconds(60));
  expect([...named]).toEqual([network.node("X").board.eui64]);
});
