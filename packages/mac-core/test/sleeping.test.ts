import { seconds } from "@rum-mesh/hal";
import { coordinator, endNode, router } from "@rum-mesh/mac";
import { describe, expect, test } from "vitest";
import { bench, inbox, PAN } from "#support/network";

/** A sleeping node this many hops from the coordinator. */
async function sleeper(hops, sleep = {}) {
  const network = bench();
  const { sim, add } = network;
  const root = await add([], [coordinator(PAN)]);
  let parent = root;
  for (let i = 1; i < hops; i++) parent = await add([parent], [router(PAN)]);
  const node = await add([parent], [endNode({ ...PAN, sleep })]);
  /** The share of this time in which its radio is on. */
  async function radioOn(duration) {
    const antenna = sim.antennaOf(node.board);
    const before = antenna.time.on;
    await sim.run(duration);
    return (antenna.time.on - before) / duration;
  }
  return { ...network, root, parent, node, radioOn };
}

describe.each([1, 3])("at %i hops", (hops) => {
  test("its radio is off, and its parent holds its frames, in order and up to a bound", async () => {
    const { sim, root, parent, node, radioOn } = await sleeper(hops, { period: seconds(10) });
    const received = inbox(node);
    for (let i = 0; i < 30; i++) await sim.settle(root.mac.send(hops, Uint8Array.of(i)));
    expect([await radioOn(seconds(5)), received]).toEqual([0, []]);
    await sim.run(seconds(6));
    expect(received.map(({ payload }) => payload[0])).toEqual([...Array(24).keys()]);
    expect(parent.drops["queue-full"]).toBe(6);
    expect(root.coordinator.node(hops)).toMatchObject({ sleepy: true, sleepPeriod: seconds(10) });
  });

  test("it answers one ping after another", async () => {
    const { sim, root } = await sleeper(hops);
    for (let i = 0; i < 3; i++) {
      expect((await sim.settle(root.mac.ping(hops))).status).toBe("answered");
      await sim.run(seconds(0.5));
    }
  });

  test("a wake frame holds it awake until it resumes", async () => {
    const { sim, root, node, radioOn } = await sleeper(hops);
    await sim.settle(root.coordinator.wake(hops));
    await sim.run(seconds(3));
    expect([node.mac.sleep.woken, root.coordinator.node(hops).sleepy, await radioOn(seconds(60))]).toEqual([
      true,
      false,
      1,
    ]);
    expect((await sim.settle(root.mac.ping(hops))).roundTrip).toBeLessThan(seconds(0.1));
    node.mac.sleep.resume();
    expect(await radioOn(seconds(60))).toBeLessThan(0.03);
  });
});

test("asked to stay awake, it does so until the timeout passes with no traffic", async () => {
  const { sim, root, node, radioOn } = await sleeper(2);
  expect(node.mac.sleep.stayAwake()).toBe(true);
  await sim.run(seconds(5));
  await sim.settle(root.mac.ping(2));
  expect(await radioOn(seconds(6.9))).toBe(1);
  await sim.run(seconds(0.2));
  expect(await radioOn(seconds(10))).toBeLessThan(0.03);
});

test("a very-low-power node refuses to stay awake, hurries by polling, and sleeps between scans", async () => {
  const { sim, root, node, radioOn, during } = await sleeper(1, { veryLowPower: true });
  await sim.settle(root.coordinator.wake(1));
  expect([node.mac.sleep.stayAwake(), (await radioOn(seconds(10))) < 0.03]).toEqual([false, true]);
  const end = node.mac.sleep.hurry();
  expect((await during(() => {}, seconds(1))).length).toBeOneOf([3, 4, 5]);
  end();
  await root.stop();
  await sim.run(seconds(35));
  expect([node.mac.network, (await radioOn(seconds(120))) < 0.02]).toEqual([undefined, true]);
});

test("a period of hours is kept, and the node is neither lost nor loses its parent", async () => {
  const { sim, root, node, during } = await sleeper(2, { period: seconds(3 * 3600) });
  const own = (await during(() => {}, seconds(24.5 * 3600))).filter(
    ({ sender }) => sender === node.board.eui64,
  );
  expect(new Set(own.map(({ time }) => Math.round(time / 3600e6)))).toEqual(
    new Set([3, 6, 9, 12, 15, 18, 21, 24]),
  );
  expect(root.coordinator.node(2).lost).toBe(false);
  expect((await sim.settle(root.mac.ping(2, { timeout: seconds(4 * 3600) }), seconds(5 * 3600))).status).toBe(
    "answered",
  );
});

test("it notices within a period that its parent has forgotten it", async () => {
  const { sim, root, parent, boot } = await sleeper(2, { period: seconds(10) });
  await parent.stop();
  await boot(parent.board, [router(PAN)]);
  await sim.run(seconds(12));
  expect((await sim.settle(root.mac.ping(2, { timeout: seconds(11) }))).status).toBe("answered");
});

test("a period or timeout out of range is refused with the range", async () => {
  await expect(sleeper(1, { period: 1000 })).rejects.toThrow("from 0.1 s");
  await expect(sleeper(1, { awakeTimeout: seconds(66) })).rejects.toThrow("to 65 s");
});
