import { device, until } from "@rum-mesh/bench/sites";
import { memoryStorage, seconds } from "@rum-mesh/hal";
import { forgetNetwork } from "@rum-mesh/mac";
import { createSimulation } from "@rum-mesh/sim";
import { describe, expect, test } from "vitest";
import { copyOf, putBack } from "@rum-mesh/bench/keys";

const KEY = new Uint8Array(16).fill(7);

/** A member joins its coordinator, which then stops. A neighbour's, with a router, comes into range. */
async function orphan(network, member, role) {
  const sim = createSimulation();
  const [own, node] = [device(sim, "coordinator", network), device(sim, role, { ...network, ...member })];
  const [other, router] = [device(sim, "coordinator", network), device(sim, "router", network)];
  sim.link(own.board, node.board);
  sim.link(other.board, router.board);
  await Promise.all([own, node, other, router].map((each) => each.on()));
  await sim.run(seconds(30));
  await own.off();
  for (const { board } of [other, router]) sim.link(board, node.board);
  const knownToOther = () => other.node.coordinator.nodes().map(({ eui64 }) => eui64);
  return { sim, own, node, other, router, knownToOther };
}

describe.each([
  ["default settings", {}],
  ["the same channel", { channel: 20 }],
  ["the same key", { key: KEY }],
])("beside a network with %s", (_, network) => {
  test.each([
    ["router", {}],
    ["end", { sleep: { period: seconds(10) } }],
  ])("a %s with %o waits for its own coordinator, also after a restart", async (role, member) => {
    const { sim, own, node, router, knownToOther } = await orphan(network, member, role);
    await sim.run(seconds(600));
    await node.off();
    await node.on();
    await sim.run(seconds(600));
    expect([node.node.mac.network, knownToOther()]).toEqual([undefined, [router.board.eui64]]);
    await own.on();
    expect(await until(sim, () => node.node.mac.network)).toBeLessThan(member.sleep ? 90 : 20);
    expect(node.panIds).toEqual(own.panIds);
  });
});

test("nor does it join a network that has its PAN ID too", async () => {
  const { sim, node, router, knownToOther } = await orphan({ channel: 20, panId: 0xbaad }, {}, "router");
  await node.off();
  await node.on();
  await sim.run(seconds(600));
  expect([node.node.mac.network, knownToOther()]).toEqual([undefined, [router.board.eui64]]);
});

test("once it has forgotten its network, it joins another", async () => {
  const { sim, node, other } = await orphan({}, {}, "end");
  await node.off();
  forgetNetwork(node.board.storage);
  await node.on();
  await sim.run(seconds(30));
  expect(node.node.mac.home).toEqual(other.node.mac.home);
});

test.each([{}, { key: KEY }])(
  "with %o it follows its network to another PAN ID, against its own option",
  async (options) => {
    const { sim, own, node } = await orphan({ ...options, channel: 20 }, {}, "router");
    await node.off();
    node.options = { ...node.options, panId: [...own.panIds][0] };
    own.options = { ...own.options, panId: 0x1234 };
    await Promise.all([own.on(), node.on()]);
    await sim.run(seconds(60));
    expect([node.node.mac.network.panId, node.node.mac.home.panId]).toEqual([0x1234, 0x1234]);
  },
);

test("members return to a copy of their coordinator on another radio, even one made before it had an extended PAN ID", async () => {
  const { sim, own, node } = await orphan({ channel: 20 }, {}, "router");
  await node.off();
  own.board.storage.delete("mac/extended-pan-id/");
  forgetNetwork(node.board.storage);
  const [copy, storage] = [copyOf(own.board.storage), memoryStorage()];
  node.options = { channel: 20, panId: [...own.panIds][0] };
  await Promise.all([own.on(), node.on()]);
  await sim.run(seconds(30));
  const { home } = node.node.mac;
  await own.off();
  putBack(storage, copy);
  const replacement = device(sim, "coordinator", { channel: 20 }, { storage });
  sim.link(replacement.board, node.board);
  await sim.run(seconds(120));
  await replacement.on();
  await sim.run(seconds(30));
  expect([replacement.node.mac.home, node.node.mac.network?.parent]).toEqual([home, 0]);
});
