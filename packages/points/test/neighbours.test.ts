// Two open networks with one channel and one PAN ID come into range.
import { seconds } from "@rum-mesh/hal";
import { COORDINATOR, DataType } from "@rum-mesh/mac";
import { decodePointsMessage } from "@rum-mesh/points";
import { expect, test } from "vitest";
import { field } from "./field";
import { CONFIRMED } from "./support";

async function neighbours(options) {
  const site = field(options);
  const networks = [];
  for (const from of [0, 100_000]) {
    const hub = await site.hub().start();
    networks.push({ hub, from, node: site.valve([hub], { from, name: `n${from}`, sleep: options.sleep }) });
  }
  async function expectApart() {
    for (const { node } of networks) node.isCounting = false;
    await site.pass(300);
    for (const { hub, node, from } of networks) {
      const { registry } = hub.stack;
      expect([hub.history(1), node.writes, registry.conflicts()]).toEqual([node.taken, [from], []]);
      expect([registry.name(1), registry.points(1)[0].label]).toEqual([`n${from}`, `From ${from}`]);
    }
  }
  return { ...site, networks, expectApart };
}

test.each([1, 2, 3].flatMap((seed) => [{ seed }, { seed, sleep: 10 }]))(
  "no reading or write crosses, and none is lost (%j)",
  async (options) => {
    const { sim, networks, ...site } = await neighbours(options);
    for (const { node } of networks) {
      await node.start();
      await site.pass(31);
    }
    const [ours, theirs] = networks;
    const pairs = [ours.hub, ours.node].flatMap((a) => [theirs.hub, theirs.node].map((b) => [a.own, b.own]));
    for (const pair of pairs) sim.link(...pair);
    const outcomes = Promise.all(networks.map(({ hub, from }) => hub.write(1, from)));
    await site.pass(600);
    for (const pair of pairs) sim.unlink(...pair);
    expect(await sim.settle(outcomes, seconds(600))).toEqual([CONFIRMED, CONFIRMED]);
    await site.expectApart();
    const drops = networks.flatMap(({ hub, node }) =>
      [hub, node].flatMap(({ stack }) => Object.keys(stack.drops)),
    );
    expect(drops).toContain("unknown-run");
  },
);

test("every kind of message is dropped in the other network, from a node's first on", async () => {
  const { sim, air, networks, ...site } = await neighbours({ seed: 1 });
  const [ours, theirs] = networks;
  await theirs.node.start();
  await site.pass(30);
  await theirs.hub.stop();
  await site.pass(120);
  await theirs.hub.start();
  await site.pass(120);
  await sim.settle(theirs.hub.write(1, theirs.from));
  const foreign = air.filter(({ type }) => type === DataType.points);
  expect(new Set(foreign.map(({ payload }) => decodePointsMessage(payload).kind))).toEqual(
    new Set("status ack describe description poll name values fetch backlog write confirmed".split(" ")),
  );

  const joined = new Promise((resolve) => {
    void ours.node.start().then(() => ours.node.stack.mac.on("joined", resolve));
  });
  await sim.settle(joined);
  const [up, down] = [ours.node, ours.hub].map(({ stack }) => stack.mac.port(DataType.points));
  for (const { origin, payload } of [...foreign, ...foreign]) {
    if (origin === COORDINATOR) down.send(1, payload);
    else up.send(COORDINATOR, payload);
    await site.pass(0.2);
  }
  await sim.settle(ours.hub.write(1, ours.from));
  await site.expectApart();
  for (const { stack } of [ours.hub, ours.node])
    expect(Object.keys(stack.drops)).toEqual(expect.arrayContaining(["other-eui64", "unknown-run"]));
});
