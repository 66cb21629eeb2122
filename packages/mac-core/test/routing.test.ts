import { fromHex } from "@rum-mesh/bytes";
import { seconds } from "@rum-mesh/hal";
import { encodeRumFrame, endNode } from "@rum-mesh/mac";
import { describe, expect, test } from "vitest";
import { bench, inbox, PAN } from "#support/network";

const bytes = (...values) => Uint8Array.from(values);
const routes = (frames) =>
  frames.filter(({ kind }) => kind === "routing").map(({ source, route }) => `${source}: ${route}`);

describe("routing", () => {
  test("a far node gets a routing frame first, unless the last one set its path", async () => {
    const { chain, during } = bench();
    const [root] = await chain(5);
    const sendTo = async (node) => routes(await during(() => root.mac.ping(node)));
    expect(await sendTo(5)).toEqual(["0: 4,3,2", "1: 4,3", "2: 4"]);
    expect(await sendTo(5)).toEqual([]);
    expect(await sendTo(2)).toEqual([]);
    expect(await sendTo(3)).toEqual(["0: 2"]);
    expect(await sendTo(5)).toEqual(["0: 4,3,2", "1: 4,3", "2: 4"]);
  });

  test("every node reaches every other, across branches too", async () => {
    const { sim, add, chain } = bench();
    const nodes = await chain(4);
    for (const parent of [0, 1, 2, 3]) nodes.push(await add([nodes[parent]], [endNode(PAN)]));
    const inboxes = nodes.map(inbox);
    for (const [from, sender] of nodes.entries()) {
      for (const to of nodes.keys()) {
        expect(await sim.settle(sender.mac.send(to, bytes(from, to)))).toBe("sent");
        await sim.run(seconds(0.1));
      }
    }
    expect(inboxes).toEqual(
      nodes.map((_, to) => nodes.map((_, from) => ({ origin: from, payload: [from, to] }))),
    );
  });

  test("a ping gives the round trip and how the far node heard it", async () => {
    const { sim, chain } = bench();
    const nodes = await chain(5);
    const result = await sim.settle(nodes[5].mac.ping(0));
    expect(result).toMatchObject({ status: "answered", remote: { lqi: 255 } });
    expect(result.roundTrip).toBeGreaterThan(10 * 1600);
    await nodes[0].stop();
    expect(await sim.settle(nodes[5].mac.ping(0))).toEqual({ status: "timeout" });
  });
});

describe("a send tells its caller", () => {
  test("whether the first hop took it", async () => {
    const { sim, chain } = bench();
    const [root, middle, leaf] = await chain(2);
    expect(await sim.settle(root.mac.send(9, bytes()))).toBe("no-route");
    await middle.stop();
    expect(await sim.settle(leaf.mac.send(0, bytes()))).toBe("no-ack");
    expect(await sim.settle(middle.mac.send(0, bytes()))).toBe("not-joined");
  });

  test("when the queue is full, and loses nothing that it took", async () => {
    const { sim, chain } = bench();
    const [root, leaf] = await chain(1);
    const received = inbox(root);
    const buffer = bytes(0);
    const statuses = await sim.settle(
      Promise.all(Array.from({ length: 40 }, (_, i) => leaf.mac.send(0, buffer.fill(i)))),
    );
    expect(statuses).toEqual([...Array(32).fill("sent"), ...Array(8).fill("queue-full")]);
    expect(received.map(({ payload }) => payload[0])).toEqual([...Array(32).keys()]);
  });

  test("when the node stops first", async () => {
    const [root] = await bench().chain(3);
    const pending = [root.mac.send(3, bytes()), root.mac.send(1, bytes()), root.mac.ping(2)];
    await root.stop();
    expect(await Promise.all(pending)).toEqual(["not-joined", "not-joined", { status: "not-joined" }]);
  });

  test("the limit, for a payload over 111 bytes", async () => {
    const { sim, chain } = bench();
    const [root] = await chain(1);
    expect(await sim.settle(root.mac.send(1, new Uint8Array(111)))).toBe("sent");
    await expect(root.mac.send(1, new Uint8Array(112))).rejects.toThrow("at most 111 bytes");
    await expect(root.mac.send(0xffff, bytes())).rejects.toThrow("short address");
  });
});

describe("duplicates", () => {
  test("lost ACKs deliver nothing twice", async () => {
    const { sim, chain } = bench({ medium: { frameLoss: 0.2 } });
    const nodes = await chain(3);
    const received = inbox(nodes[0]);
    for (let i = 0; i < 100; i++) await sim.settle(nodes[3].mac.send(0, bytes(i)));
    await sim.run(seconds(2));
    expect(received.map(({ payload }) => payload[0])).toEqual([...Array(100).keys()]);
    expect(nodes[0].drops.duplicate).toBeGreaterThan(5);
  });

  test("a sequence number may return with another frame, or after a while with the same", async () => {
    const { sim, chain, peer } = bench();
    const [root, leaf] = await chain(1);
    await leaf.stop();
    const received = inbox(root);
    const twin = peer([root], { shortAddress: 1 });
    const frame = {
      kind: "data",
      sequence: 0x87,
      ...PAN,
      destination: 0,
      source: 1,
      finalDestination: 0,
      origin: 1,
      type: 1,
    };
    for (const value of [1, 1, 2]) await twin.send(encodeRumFrame({ ...frame, payload: bytes(value) }));
    await sim.run(seconds(2));
    await twin.send(encodeRumFrame({ ...frame, payload: bytes(2) }));
    await sim.run(seconds(1));
    expect(received.map(({ payload }) => payload[0])).toEqual([1, 2, 2]);
  });
});

test("malformed frames are dropped and counted by reason", async () => {
  const { sim, chain, peer } = bench();
  const [, node] = await chain(2);
  const stranger = peer([node]);
  for (const hex of [
    "618801adba01000000",
    "638802adba01000000bb01",
    "718803adba01000000",
    "618804adba01000000010000003f",
  ]) {
    await stranger.send(fromHex(hex));
  }
  await sim.run(seconds(1));
  expect(node.drops).toEqual({ "truncated-frame": 2, "not-rum": 1, "unknown-data-type": 1 });
});

test("text for a payload, or no destination, is refused and not sent as something else", async () => {
  const [, node] = await bench().chain(1);
  await expect(node.mac.send(0, "hi")).rejects.toThrow("A payload is a Uint8Array");
  await expect(node.mac.send(undefined, new Uint8Array(1))).rejects.toThrow(
    "A short address is a number, not undefined",
  );
});
