import { seconds } from "@rum-mesh/hal";
import { coordinator, endNode, router } from "@rum-mesh/mac";
import { describe, expect, test } from "vitest";
import { bench, inbox, PAN } from "#support/network";

const MINUTE = seconds(60);
const REPORT = new Uint8Array(20);

/** A node that has reported each minute for a while. */
async function reporter(hops, { key } = {}) {
  const network = bench();
  const { sim, add } = network;
  const root = await add([], [coordinator({ ...PAN, key })]);
  const above = hops === 1 ? root : await add([root], [router({ ...PAN, key })]);
  const node = await add([above], [endNode({ ...PAN, key, sleep: { period: MINUTE } })]);
  /** The share of the time for which its radio was on. */
  async function report(times, payload = REPORT) {
    const antenna = sim.antennaOf(node.board);
    const before = antenna.time.on;
    for (let i = 0; i < times; i++) {
      void node.mac.send(0, payload);
      await sim.run(MINUTE);
    }
    return (antenna.time.on - before) / (times * MINUTE);
  }
  await report(5);
  return { ...network, root, node, report };
}

describe.each([1, 2])("%i hops away, a node that reports each minute", (hops) => {
  test.each([undefined, new Uint8Array(16).fill(7)])(
    "has its radio on under 0.03%% of the time",
    async (key) => {
      const { root, report } = await reporter(hops, { key });
      const received = inbox(root);
      expect(await report(30)).toBeLessThan(0.0003);
      expect(received).toHaveLength(30);
    },
  );

  test("gets all that was held for it at its next wake", async () => {
    const { sim, root, node } = await reporter(hops);
    const received = inbox(node);
    await sim.settle(node.mac.send(0, REPORT));
    await sim.run(seconds(30));
    for (let i = 0; i < 5; i++) await sim.settle(root.mac.send(hops, Uint8Array.of(i)));
    await sim.run(seconds(1));
    void node.mac.send(0, REPORT);
    await sim.run(seconds(0.1));
    expect(received).toHaveLength(5);
  });

  test("gets the answer to another kind of frame in the same wake, every time", async () => {
    const { sim, root, node, report } = await reporter(hops);
    const received = inbox(node);
    root.mac.on("data", ({ payload }) => payload.length === 3 && void root.mac.send(hops, payload));
    for (let i = 1; i <= 5; i++) {
      void node.mac.send(0, new Uint8Array(3));
      await sim.run(seconds(0.1));
      expect(received).toHaveLength(i);
      expect((await sim.settle(node.mac.ping(0))).roundTrip).toBeLessThan(seconds(0.1));
      await sim.run(seconds(1));
      await report(3);
    }
  });

  test("misses only the first answer when its reports begin to draw them, and gets that one later", async () => {
    const { sim, root, node } = await reporter(hops);
    const received = inbox(node);
    root.mac.on("data", () => void root.mac.send(hops, Uint8Array.of(1)));
    for (let i = 1; i <= 4; i++) {
      void node.mac.send(0, REPORT);
      await sim.run(seconds(10));
      if (i > 1) expect(received).toHaveLength(i);
    }
  });
});
