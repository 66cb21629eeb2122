import { writeFileSync } from "node:fs";
import { fromLatin1, toHex, toLatin1 } from "@rum-mesh/bytes";
import { nodeCrypto } from "@rum-mesh/crypto-node";
import { seconds } from "@rum-mesh/hal";
import { decodeFrame, encodeFrame, parseKey, secureFrame } from "@rum-mesh/ieee802154";
import { coordinator, decodeRumFrame, encodeRumFrame, endNode, openRumFrame, router } from "@rum-mesh/mac";
import { pcapHeader, pcapRecord } from "@rum-mesh/transport-pcap";
import { expect, test, vi } from "vitest";
import { run, scratch } from "#support/command";
import { needs } from "#support/needs";
import { bench, inbox, PAN } from "#support/network";

const key = parseKey("000102030405060708090a0b0c0d0e0f");
const KEYED = { ...PAN, key };
const SECRET = fromLatin1("the secret");
const open = (bytes) => openRumFrame(bytes, key, nodeCrypto());
const sourceOf = (bytes) => decodeRumFrame(open(bytes).bytes).source;

/** A keyed chain, and every frame but the ACKs that it sends. */
async function keyedChain(hops) {
  const network = bench();
  const recorded = [];
  network.sim.on("frame", ({ frame }) => frame.length > 3 && recorded.push(frame));
  const nodes = [await network.add([], [coordinator(KEYED)])];
  for (let i = 0; i < hops; i++) nodes.push(await network.add([nodes[i]], [router(KEYED)]));
  const send = async (from, to, payload = SECRET) => {
    await network.sim.settle(from.mac.send(to, payload));
    await network.sim.run(seconds(0.2));
  };
  return { ...network, nodes, recorded, send };
}

test("every frame but the beacon request is secured, and no payload can be read", async () => {
  const { nodes, recorded, send } = await keyedChain(4);
  const received = inbox(nodes[4]);
  await send(nodes[0], 4);
  expect(received).toEqual([{ origin: 0, payload: [...SECRET] }]);
  expect(recorded.map(toLatin1).join()).not.toContain("secret");
  const [secured, plain] = [true, false].map((wanted) =>
    recorded.filter((bytes) => decodeFrame(bytes).secured === wanted),
  );
  expect(new Set(plain.map((bytes) => decodeRumFrame(bytes).kind))).toEqual(new Set(["beacon-request"]));
  expect(new Set(secured.map((bytes) => decodeRumFrame(open(bytes).bytes).kind)).size).toBe(7);
});

test("tshark decrypts them, with the key alone", async (context) => {
  needs(context, "tshark");
  const { nodes, recorded, send } = await keyedChain(2);
  await send(nodes[2], 0);
  const file = `${scratch()}/keyed.pcap`;
  writeFileSync(file, Buffer.concat([pcapHeader(), ...recorded.map((frame, i) => pcapRecord(i, frame))]));
  const others = ["zbee_nwk", "zbee_nwk_gp", "lwm", "6lowpan"].flatMap((protocol) => [
    "--disable-protocol",
    protocol,
  ]);
  const read = (hex) =>
    run([
      "tshark",
      "-r",
      file,
      ...others,
      "-o",
      `uat:ieee802154_keys:"${hex}","1","No hash"`,
      "-Y",
      "wpan.frame_type == 1",
      "-T",
      "fields",
      "-e",
      "data.data",
    ]);
  expect((await read(toHex(key))).stdout.split(toHex(SECRET))).toHaveLength(3);
  expect((await read("ff".repeat(16))).stdout).not.toContain(toHex(SECRET));
});

test("payloads shrink to 93 bytes and the tree to 50 hops", async () => {
  const { sim, nodes, add, send } = await keyedChain(50);
  const received = inbox(nodes[50]);
  await send(nodes[0], nodes[50].mac.network.address, new Uint8Array(93));
  await expect(nodes[0].mac.send(1, new Uint8Array(94))).rejects.toThrow("at most 93 bytes");
  const beyond = await add([nodes[50]], [endNode(KEYED)], { join: false });
  await sim.run(seconds(5));
  expect([received.length, beyond.mac.network]).toEqual([1, undefined]);
});

test.each([
  ["no key", undefined],
  ["a wrong key", key.with(0, 9)],
])("a node with %s cannot join, nor be joined", async (_, otherKey) => {
  const { sim, nodes, add } = await keyedChain(1);
  const stranger = await add(nodes, [endNode({ ...PAN, key: otherKey })], { join: false });
  const keyed = await add([await add([], [coordinator({ ...PAN, key: otherKey })])], [endNode(KEYED)], {
    join: false,
  });
  await sim.run(seconds(20));
  expect([stranger.mac.network, keyed.mac.network, nodes[0].coordinator.nodes().length]).toEqual([
    undefined,
    undefined,
    1,
  ]);
});

test("forged frames are refused: plain, altered, and encrypted without an integrity code", async () => {
  const { sim, nodes, recorded, peer, send } = await keyedChain(1);
  await send(nodes[1], 0);
  const real = recorded.at(-1);
  const received = inbox(nodes[0]);
  const plain = encodeRumFrame({ ...decodeRumFrame(open(real).bytes), sequence: 1 });
  const frame = decodeFrame(plain);
  const unchecked = secureFrame(
    { ...frame, source: 7n, payload: Uint8Array.of(...frame.payload, 1, 0) },
    { level: 4, counter: 1 },
    key,
    nodeCrypto(),
  );
  const forger = peer(nodes);
  for (const bytes of [plain, real.with(17, real[17] + 1), encodeFrame(unchecked)]) await forger.send(bytes);
  await sim.run(seconds(1));
  expect([received, nodes[0].drops]).toEqual([
    [],
    { "not-secured": 1, "bad-mic": 1, "wrong-security-level": 1 },
  ]);
});

test("a replay is refused, also after its receiver has lost power, and real traffic goes on", async () => {
  const { sim, nodes, recorded, peer, boot, send } = await keyedChain(1);
  await send(nodes[1], 0);
  const old = recorded.at(-1);
  await send(nodes[1], 0);
  const thief = peer(nodes);
  await thief.send(old);
  await sim.run(seconds(1));
  expect(nodes[0].drops).toEqual({ replay: 1 });

  await nodes[0].stop();
  const root = await boot(nodes[0].board, [coordinator(KEYED)]);
  const received = inbox(root);
  await thief.send(old);
  await sim.run(seconds(1));
  await send(nodes[1], 0, Uint8Array.of(1));
  expect(received).toEqual([{ origin: 1, payload: [1] }]);
});

test("a beacon from before its sender's last frame is refused, and so is a node's own", async () => {
  const { sim, nodes, recorded, peer, send } = await keyedChain(1);
  await send(nodes[0], 1);
  const beacons = recorded.filter((bytes) => decodeFrame(bytes).kind === "beacon");
  const thief = peer([nodes[1]]);
  for (const i of nodes.keys()) {
    await thief.send(beacons.find((bytes) => sourceOf(bytes) === i));
    await sim.run(seconds(1));
    expect(nodes[1].drops).toEqual({ replay: i + 1 });
  }
});

test("a recorded beacon does not keep a child with a dead parent", async () => {
  const { sim, nodes, recorded, peer } = await keyedChain(1);
  await sim.run(seconds(20));
  const beacon = recorded.findLast((bytes) => decodeFrame(bytes).kind === "beacon" && sourceOf(bytes) === 0);
  await nodes[0].stop();
  const thief = peer([nodes[1]]);
  for (let i = 0; i < 11; i++) {
    await thief.send(beacon);
    await sim.run(seconds(5));
  }
  expect([nodes[1].mac.network, nodes[1].drops.replay]).toEqual([undefined, 11]);
});

test("no nonce repeats over power cuts, and frames cost no writes", async () => {
  const { nodes, recorded, boot, sim } = await keyedChain(1);
  let [, node] = nodes;
  const writes = vi.spyOn(node.board.storage, "set");
  for (const count of [1500, 3, 1024]) {
    for (let i = 0; i < count; i++) await sim.settle(node.mac.send(0, SECRET));
    await node.stop();
    node = await boot(node.board, [router(KEYED)]);
  }
  const frames = [...new Set(recorded.map(toHex))]
    .map((hex) => open(Buffer.from(hex, "hex")))
    .filter(({ kind }) => kind === "opened");
  expect(frames.length).toBeGreaterThan(2500);
  expect(new Set(frames.map(({ sender, counter }) => `${sender} ${counter}`)).size).toBe(frames.length);
  expect(writes.mock.calls.length).toBeLessThan(15);
});

test("a frame in which any one bit is flipped is refused, the reserved ones too", async () => {
  const { sim, nodes, recorded, peer, send } = await keyedChain(1);
  const received = inbox(nodes[0]);
  const forger = peer([nodes[0]]);
  await send(nodes[1], 0);
  const real = recorded.findLast((bytes) => decodeFrame(bytes).kind === "data");
  for (let bit = 0; bit < 8 * real.length; bit++) {
    const flipped = real.with(bit >> 3, real[bit >> 3] ^ (1 << (bit & 7)));
    expect(open(flipped).kind, `bit ${bit}`).toBe("malformed");
    await forger.send(flipped);
  }
  await sim.run(seconds(1));
  expect(received).toHaveLength(1);
});

test("recorded beacons that outrank the real parent delay a node, and no more", async () => {
  const { sim, nodes, recorded, peer, boot } = await keyedChain(5);
  const beacons = new Map(
    recorded
      .filter((bytes) => decodeFrame(bytes).kind === "beacon")
      .map((bytes) => [open(bytes).sender, bytes]),
  );
  const lures = [...beacons.values()].slice(0, 4);
  const board = sim.addBoard();
  sim.link(board, nodes[5].board);
  const lurer = peer([{ board }, nodes[5]]);
  const play = ([first, ...rest]) => first && lurer.board.radio.transmit(first, () => play(rest));
  lurer.onFrame = ({ kind }) => kind === "beacon-request" && play(lures);
  expect((await boot(board, [endNode(KEYED)])).mac.network.parent).toBe(5);
});
