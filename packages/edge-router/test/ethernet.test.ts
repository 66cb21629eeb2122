// The edge router on a simulated Ethernet link. lan.test.ts has it beside Linux and radvd.
import { ByteWriter, fromHex, toHex } from "@rum-mesh/bytes";
import {
  ALL_NODES,
  formatAddress,
  formatSubnet,
  icmpPacket,
  parseAddress,
  parseSubnet,
  withRouterAlert,
} from "@rum-mesh/ipv6";
import { expect, test } from "vitest";
import { addressOf } from "#support/internet";
import { advertisement, cable, hardwareOf, prefix } from "./cable";

const only = (kind, frames) => frames.filter((frame) => frame.kind === kind);
const advertisements = (frames) => only("router-advertisement", frames);
const gaps = (frames) => frames.slice(1).map(({ time }, i) => time - frames[i].time);
/** What the last advertisement among these offers. */
function offer(frames) {
  const { lifetime, prefixes, routes } = advertisements(frames).at(-1);
  const preferred = prefixes.filter(({ preferredLifetime }) => preferredLifetime > 0);
  return [
    lifetime > 0 ? "default" : [],
    preferred.map(formatSubnet).sort().reverse(),
    routes.filter((route) => route.lifetime > 0).map(() => "route"),
  ].flat();
}
const [OWN, PAN] = ["2001:db8:1e1::/64", "2001:db8:1e1:1::/64"];
const ECHO = { kind: "echo-request", identifier: 1, sequence: 1, payload: new Uint8Array(0) };
const FAR = "2001:db8:99::1";

test("alone, it offers itself as default router and a prefix, and takes all back when it stops", async () => {
  const { after, nodes } = await cable();
  expect(advertisements(await after(3))).toEqual([]);
  expect(offer(await after(2))).toEqual(["default", OWN, PAN, "route"]);
  expect(offer(await after(1, () => void nodes[0].stop()))).toEqual([]);
});

test("beside a router it configures itself and offers only the PAN, until that one has gone", async () => {
  const { say, after, addresses } = await cable();
  say(advertisement(100));
  expect(addresses()).toEqual([expect.stringMatching(/^fe80::/), expect.stringMatching(/^2001:db8:77:/)]);
  expect(offer(await after(99))).toEqual([PAN, "route"]);
  expect(offer(await after(5))).toEqual(["default", OWN, PAN, "route"]);
  expect(addresses()[1]).toMatch(/^2001:db8:1e1:/);
});

test("it gives way to a router that comes later, and is back soon after that one says goodbye", async () => {
  const { say, after } = await cable();
  await after(10);
  const frames = await after(4, () => say(advertisement(1800)));
  expect([offer(frames), advertisements(frames).at(-1).prefixes[0].validLifetime > 500]).toEqual([
    [PAN, "route"],
    true,
  ]);
  expect(
    offer(await after(4, () => say(advertisement(0, { prefixes: [prefix("2001:db8:77::/64", 86400)] })))),
  ).toContain(OWN);
});

test("beside a router that gives only a route, hosts still get a prefix", async () => {
  const { say, after } = await cable();
  const routes = [{ ...parseSubnet("fd00:5::/48"), preference: 0, lifetime: 1800 }];
  expect(offer(await after(10, () => say(advertisement(0, { prefixes: [], routes }))))).toEqual([
    OWN,
    PAN,
    "route",
  ]);
});

test("whatever others say and however often, its own messages keep to the RFC's rates", async () => {
  const { say, after, heard } = await cable(1);
  for (let i = 0; i < 600; i++) {
    await after(0.1, () => {
      say(
        advertisement(i % 7 === 3 && i > 200 ? 1800 : 0, {
          prefixes: [prefix(`fd00:${i % 2}::/64`, i % 5 ? 1800 : 0)],
        }),
        { peer: 1 + (i % 2) },
      );
      say({ kind: "router-solicitation" }, { peer: 3 });
    });
  }
  expect(gaps(only("router-solicitation", heard))).toEqual([4, 4]);
  expect([Math.min(...gaps(advertisements(heard))) >= 3, advertisements(heard).length > 14]).toEqual([
    true,
    true,
  ]);
});

test.each([
  ["two edge routers", (made) => made],
  ["two with one EUI-64", (made) => ({ ...made, eui64: 5n })],
])("%s each lead to their PAN, and to each other's", async (_, board) => {
  const { sim, after, nodes } = await cable(2, { board });
  await after(30);
  const frames = advertisements(await after(2000));
  expect([new Set(frames.map(({ from }) => from)).size, frames.length < 36]).toEqual([2, true]);
  expect((await sim.settle(nodes[0].ipv6.ping(nodes[1].ipv6.address))).status).toBe("answered");
  await after(1, () => void nodes[1].stop());
  expect(offer(await after(5))).toEqual(["default", OWN, PAN, "route"]);
});

test("it answers solicitations for itself and its PAN, from the address asked for, and for nothing else", async () => {
  const { say, after, addresses } = await cable();
  const frames = await after(0.1, () => {
    for (const target of [addresses()[0], addressOf(5), "2001:db8:1e1:1:bbad:ff:fe00:5", "2001:db8:9::1"])
      say({ kind: "neighbour-solicitation", target: parseAddress(target) });
    say({ kind: "neighbour-solicitation", target: parseAddress(addressOf(5)) }, { from: "::" });
  });
  expect(
    only("neighbour-advertisement", frames).map(({ to, target, source }) => [
      to,
      formatAddress(target),
      source === target,
    ]),
  ).toEqual([
    [hardwareOf(1), addresses()[0], true],
    [hardwareOf(1), addressOf(5), true],
  ]);
});

test("packets go to the default router, or wait for a neighbour's address, and fail after three tries", async () => {
  const { sim, nodes, say, after, alive } = await cable();
  say(advertisement(1800));
  const pings = async (address) =>
    only("echo-request", await after(0.1, () => void nodes[0].ipv6.ping(address))).map(({ to }) => to);
  alive.add(5);
  expect([await pings(FAR), await pings("2001:db8:77::5")]).toEqual([[hardwareOf(1)], [hardwareOf(5)]]);
  expect((await sim.settle(nodes[0].ipv6.ping("2001:db8:77::6"))).status).toBe("no-route");
});

test("the longest route wins, then the preferred one, while its router answers", async () => {
  const { nodes, say, after, alive } = await cable();
  const via = async (address, wait = 0.1) =>
    only("echo-request", await after(wait, () => void nodes[0].ipv6.ping(address))).map(({ to }) =>
      Number(to.at(-1)),
    )[0];
  say(advertisement(1800), { peer: 1 });
  say(advertisement(1800, { preference: 1 }), { peer: 2 });
  say(advertisement(0, { routes: [{ ...parseSubnet("fd00:5::/48"), preference: -1, lifetime: 1800 }] }), {
    peer: 3,
  });
  for (const peer of [1, 2, 3]) alive.add(peer);
  expect([await via(FAR), await via("fd00:5::1")]).toEqual([2, 3]);

  alive.delete(2);
  expect([await via(FAR, 9), await via(FAR, 61)]).toEqual([2, 1]);
  alive.add(2);
  expect([await via(FAR), await via(FAR)]).toEqual([1, 2]);
  say({ kind: "neighbour-advertisement", target: parseAddress("fe80::2"), router: false }, { peer: 2 });
  expect(await via(FAR)).toBe(1);
});

test("an answer goes back by the one of two equal routers that brought the request, and by any neighbour if there is no route", async () => {
  const { say, after } = await cable();
  const via = async (peer) =>
    only(
      "echo-reply",
      await after(0.1, () => say(ECHO, { peer, from: FAR, to: parseAddress(addressOf(0)) })),
    )[0].to;
  expect(await via(4)).toBe(hardwareOf(4));
  for (const peer of [1, 2]) say(advertisement(1800), { peer });
  expect([await via(2), await via(1), await via(4)]).toEqual([2, 1, 1].map(hardwareOf));
});

test("a ping to all nodes is answered, and one from a link-local address to a node is beyond scope", async () => {
  const { say, after, alive, addresses } = await cable();
  alive.add(1);
  expect(only("echo-reply", await after(0.1, () => say(ECHO)))).toMatchObject([
    { source: parseAddress(addresses()[0]) },
  ]);
  expect(only("error", await after(0.1, () => say(ECHO, { to: parseAddress(addressOf(5)) })))).toMatchObject([
    { error: "beyond-scope" },
  ]);
});

test.each([
  [1, 20, 131],
  [2, 24, 143],
])("a querier of version %i is told its groups, in time", async (_, length, type) => {
  const { send, after } = await cable();
  await after(5);
  const body = new ByteWriter()
    .u16be(2000)
    .bytes(new Uint8Array(length - 2))
    .finish();
  const query = icmpPacket(
    { source: parseAddress("fe80::1"), destination: ALL_NODES },
    { kind: "other", type: 130, code: 0, body },
  );
  expect(only("other", await after(3, () => send(query)))).toEqual([]);
  const reports = only("other", await after(2.01, () => send(withRouterAlert(query))));
  expect(new Set(reports.map((report) => report.type))).toEqual(new Set([type]));
  for (const group of ["ff02::2", "ff02::1:ff00:0"])
    expect(reports.map(({ body }) => toHex(body)).join()).toContain(parseAddress(group).toString(16));
});

test("an address that another interface has is given up, with a warning", async () => {
  const { nodes, say, after, addresses } = await cable();
  const warnings = [];
  nodes[0].on("warning", (warning) => warnings.push(warning));
  const [probe] = only("neighbour-solicitation", await after(0.1, () => say(advertisement(1800))));
  expect([probe.source, formatAddress(probe.target)]).toEqual([0n, addresses()[1]]);
  say({ kind: "neighbour-advertisement", target: probe.target, linkAddress: fromHex(hardwareOf(1)) });
  expect([addresses().length, warnings]).toEqual([1, [expect.stringContaining("Another interface")]]);
});

test("one advertisement cannot take an address away within two hours", async () => {
  const { say, after, addresses } = await cable();
  for (const lifetime of [86_400, 0])
    say(advertisement(9000, { prefixes: [prefix("2001:db8:77::/64", lifetime)] }));
  await after(7199);
  expect(addresses().join()).toContain("2001:db8:77:");
  await after(2);
  expect(addresses().join()).not.toContain("2001:db8:77:");
});

test("a stream of new prefixes cannot grow its tables", async () => {
  const { say, addresses } = await cable();
  const [offer] = advertisement(1800).prefixes;
  for (let i = 0n; i < 100n; i++)
    say({ ...advertisement(1800), prefixes: [{ ...offer, prefix: offer.prefix + (i << 64n) }] });
  expect(addresses()).toHaveLength(1 + 16);
});
