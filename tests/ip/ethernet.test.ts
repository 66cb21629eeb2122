// The edge router on a simulated Ethernet link. tap.test.ts has it beside Linux and radvd.
import { fromHex, toHex } from "@rum-mesh/bytes";
import { edgeRouter } from "@rum-mesh/edge-router";
import { seconds } from "@rum-mesh/hal";
import {
  ALL_NODES,
  decodeIcmp,
  decodePacket,
  encodePacket,
  formatAddress,
  formatSubnet,
  icmpPacket,
  parseAddress,
  parseSubnet,
} from "@rum-mesh/ipv6";
import { coordinator } from "@rum-mesh/mac";
import { expect, test } from "vitest";
import { addressOf } from "../support/internet";
import { bench, PAN } from "../support/network";

const PEER = { hardware: "02aabbccddee", address: "fe80::1" };

/** Edge routers on one cable, and a peer that the test plays. */
async function cable(count = 1) {
  const { sim, add } = bench();
  const receivers = new Set();
  const heard = [];
  const nodes = [];
  for (let i = 0; i < count; i++) {
    let own;
    const link = {
      framing: "ethernet",
      open: (receiver) => void receivers.add((own = receiver)),
      close: () => void receivers.delete(own),
      send(frame) {
        const packet = decodePacket(frame.slice(14));
        heard.push({
          to: toHex(frame.slice(0, 6)),
          from: toHex(frame.slice(6, 12)),
          source: packet.source,
          ...decodeIcmp(packet),
        });
        sim.clock
          .timer(() => receivers.forEach((receiver) => receiver !== own && receiver(frame)))
          .start(100);
        return true;
      },
    };
    nodes.push(await add([], [coordinator(PAN), edgeRouter({ link, prefix: `2001:db8:1e1:${i + 1}::/64` })]));
  }
  function say(message, source = PEER.address, destination = ALL_NODES) {
    const packet = icmpPacket(
      { source: parseAddress(source), destination },
      { linkAddress: fromHex(PEER.hardware), ...message },
    );
    const to = destination === ALL_NODES ? "333300000001" : heard[0].from;
    for (const receiver of receivers)
      receiver(fromHex(`${to}${PEER.hardware}86dd${toHex(encodePacket(packet))}`));
  }
  async function after(time, action = () => undefined) {
    const from = heard.length;
    action();
    await sim.run(seconds(time));
    return heard.slice(from);
  }
  const addresses = () =>
    nodes[0].edgeRouter.addresses().flatMap(({ side, address }) => (side === "ethernet" ? address : []));
  return { sim, nodes, say, after, addresses };
}

const advertisement = (lifetime) => ({
  kind: "router-advertisement",
  lifetime,
  prefixes: [
    {
      ...parseSubnet("2001:db8:77::/64"),
      onLink: true,
      autonomous: true,
      validLifetime: lifetime,
      preferredLifetime: lifetime,
    },
  ],
});
const advertisements = (frames) => frames.filter(({ kind }) => kind === "router-advertisement");
const lifetimes = (frames) => advertisements(frames).map(({ lifetime }) => lifetime);

test("alone, it solicits and then advertises itself, and takes that back when it stops", async () => {
  const { after, nodes } = await cable();
  expect(advertisements(await after(3))).toEqual([]);
  const [first] = advertisements(await after(2));
  expect(first.prefixes.map((offer) => [formatSubnet(offer), offer.autonomous])).toEqual([
    ["2001:db8:1e1::/64", true],
    ["2001:db8:1e1:1::/64", false],
  ]);
  expect(lifetimes(await after(1, () => void nodes[0].stop()))).toEqual([0]);
});

test("beside a router it configures itself and never advertises, until that one has gone", async () => {
  const { say, after, addresses } = await cable();
  say(advertisement(100));
  expect(addresses()).toEqual([expect.stringMatching(/^fe80::/), expect.stringMatching(/^2001:db8:77:/)]);
  expect(lifetimes(await after(99, () => say({ kind: "router-solicitation" })))).toEqual([]);
  expect(lifetimes(await after(7))).toEqual([600]);
  expect(addresses()[1]).toMatch(/^2001:db8:1e1:/);
});

test("it gives way to a router that comes later, and is back soon after that one says goodbye", async () => {
  const { say, after } = await cable();
  await after(10);
  expect(lifetimes(await after(500, () => say(advertisement(1800))))).toEqual([0]);
  expect(lifetimes(await after(6, () => say(advertisement(0))))).toEqual([600]);
});

test("of two edge routers, one advertises", async () => {
  const { after } = await cable(2);
  await after(30);
  expect(new Set(advertisements(await after(2000)).map(({ from }) => from)).size).toBe(1);
});

test("a storm of solicitations gets an advertisement every 3 s", async () => {
  const { say, after } = await cable();
  await after(60);
  const frames = [];
  for (let i = 0; i < 89; i++) frames.push(...(await after(0.1, () => say({ kind: "router-solicitation" }))));
  expect(lifetimes(frames)).toHaveLength(3);
});

test("it answers solicitations for itself and the PAN, and for nothing else", async () => {
  const { say, after, addresses } = await cable();
  const frames = await after(0.1, () => {
    for (const target of [addresses()[0], addressOf(5), "2001:db8:9::1"])
      say({ kind: "neighbour-solicitation", target: parseAddress(target) });
  });
  const answers = frames.filter(({ kind }) => kind === "neighbour-advertisement");
  expect(answers.map(({ to, target }) => [to, formatAddress(target)])).toEqual([
    [PEER.hardware, addresses()[0]],
    [PEER.hardware, addressOf(5)],
  ]);
});

test("packets go to the default router, or wait for a neighbour's address, and fail after three tries", async () => {
  const { sim, nodes, say, after } = await cable();
  say(advertisement(1800));
  const pings = (frames) => frames.flatMap(({ kind, to }) => (kind === "echo-request" ? to : []));
  expect(pings(await after(0.1, () => void nodes[0].ipv6.ping("2001:db8:99::1")))).toEqual([PEER.hardware]);
  expect(pings(await after(0.1, () => void nodes[0].ipv6.ping("2001:db8:77::5")))).toEqual([]);
  const answer = {
    kind: "neighbour-advertisement",
    target: parseAddress("2001:db8:77::5"),
    solicited: true,
    linkAddress: fromHex("020000000005"),
  };
  expect(pings(await after(0.1, () => say(answer)))).toEqual(["020000000005"]);
  expect((await sim.settle(nodes[0].ipv6.ping("2001:db8:77::6"))).status).toBe("no-route");
});

test("an address that another interface has is given up, with a warning", async () => {
  const { nodes, say, after, addresses } = await cable();
  const warnings = [];
  nodes[0].on("warning", (warning) => warnings.push(warning));
  const [probe] = await after(0.1, () => say(advertisement(1800)));
  expect([probe.source, formatAddress(probe.target)]).toEqual([0n, addresses()[1]]);
  say({ kind: "neighbour-advertisement", target: probe.target });
  expect([addresses().length, warnings]).toEqual([1, [expect.stringContaining("Another interface")]]);
});

test("a stream of new prefixes cannot grow its tables", async () => {
  const { say, addresses } = await cable();
  const [offer] = advertisement(1800).prefixes;
  for (let i = 0n; i < 100n; i++)
    say({ ...advertisement(1800), prefixes: [{ ...offer, prefix: offer.prefix + (i << 64n) }] });
  expect(addresses()).toHaveLength(1 + 16);
});
