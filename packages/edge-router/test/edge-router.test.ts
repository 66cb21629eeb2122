import { ipso } from "@rum-mesh/app-ipso";
import { fromLatin1, toLatin1 } from "@rum-mesh/bytes";
import { createNode } from "@rum-mesh/core";
import { edgeRouter } from "@rum-mesh/edge-router";
import { seconds } from "@rum-mesh/hal";
import { encodePacket, formatAddress, icmpPacket } from "@rum-mesh/ipv6";
import { coordinator, router } from "@rum-mesh/mac";
import { sixlowpan } from "@rum-mesh/sixlowpan";
import { describe, expect, test } from "vitest";
import { addressOf, datagram, echo, fromHostTo, HOST, ipChain } from "#support/internet";
import { bench, PAN } from "#support/network";

const sensors = { temperature: { read: () => 22.3 } };

describe("the host", () => {
  test("pings a node five hops away, and the edge router itself", async () => {
    const { host } = await ipChain(5);
    for (const [node, hopLimit] of [
      [5, 63],
      [0, 64],
    ]) {
      const [reply] = await host.exchange(echo(node, 56));
      expect([formatAddress(reply.source), reply.hopLimit]).toEqual([addressOf(node), hopLimit]);
      expect(reply.message).toMatchObject({ kind: "echo-reply", identifier: 1, sequence: 2 });
    }
  });

  test("reads a sensor and sets a LED; many commands get several datagrams", async () => {
    const { host, nodes } = await ipChain(2, () => [ipso({ sensors })]);
    const ask = async (text) =>
      (await host.exchange(datagram(2, 61616, text))).map(({ message }) => toLatin1(message.payload));
    expect(await ask("TA1\n")).toEqual(["T22.3\n"]);
    expect(nodes[2].board.leds[0].on).toBe(true);
    expect((await ask("T".repeat(40))).join("")).toBe("T22.3".repeat(40));
  });

  test.each([
    ["a node that does not exist", echo(9), "address-unreachable", 0],
    ["an address that no node could have", echo("2001:db8:1e1:1::1"), "address-unreachable", 0],
    ["another prefix", echo("2001:db8:9::1"), "no-route", 0],
    ["a port that is not open", datagram(2, 7, "x"), "port-unreachable", 2],
    ["a hop limit of 1", { ...echo(2), hopLimit: 1 }, "hop-limit-exceeded", 0],
    ["a protocol that nodes do not speak", { ...echo(2), nextHeader: 6 }, "unknown-next-header", 2],
    ["a packet that is too large", echo(2, 1400), "too-big", 0],
  ])("is told of %s", async (_, packet, error, teller) => {
    const { host } = await ipChain(2);
    const [answer, ...more] = await host.exchange(packet);
    expect([answer.message.error, formatAddress(answer.source), more]).toEqual([
      error,
      addressOf(teller),
      [],
    ]);
    expect(answer.message.quote.slice(8, 48)).toEqual(encodePacket(packet).slice(8, 48));
  });

  test("gets no error about an error, and only ten in a burst", async () => {
    const { host } = await ipChain(1);
    expect(
      await host.exchange(
        icmpPacket(fromHostTo(9), {
          kind: "error",
          error: "no-route",
          parameter: 0,
          quote: new Uint8Array(0),
        }),
      ),
    ).toEqual([]);
    for (let i = 0; i < 50; i++) host.inject(echo(9));
    expect(host.received).toHaveLength(10);
  });

  test("has its malformed packets dropped and counted", async () => {
    const { host, nodes } = await ipChain(1, () => [ipso()]);
    const corrupt = encodePacket(datagram(1, 61616, "T"));
    corrupt[48] ^= 1;
    for (const bytes of [corrupt, corrupt.slice(0, 30), corrupt.with(0, 0x45)])
      expect(await host.exchange(bytes)).toEqual([]);
    expect([nodes[0].drops, nodes[1].drops]).toEqual([
      { "truncated-packet": 1, "not-ipv6": 1 },
      { "bad-checksum": 1 },
    ]);
  });
});

describe("a node", () => {
  test("talks UDP with another through the edge router", async () => {
    const { sim, nodes } = await ipChain(3, () => [ipso({ sensors })]);
    const answer = new Promise((resolve) =>
      nodes[3].udp.bind(0, resolve).send(addressOf(1), 61616, fromLatin1("T")),
    );
    expect(await sim.settle(answer)).toMatchObject({
      address: addressOf(1),
      port: 61616,
      payload: fromLatin1("T22.3"),
    });
  });

  test("pings others and itself, and learns why a ping failed", async () => {
    const { sim, nodes } = await ipChain(2);
    const ping = async (address) => (await sim.settle(nodes[2].ipv6.ping(address))).status;
    for (const address of [addressOf(0), addressOf(1), addressOf(2), "fe80::baad:ff:fe00:1"])
      expect(await ping(address)).toBe("answered");
    expect([await ping(addressOf(7)), await ping(HOST)]).toEqual(["address-unreachable", "timeout"]);
  });

  test("can send the largest payload that it is told of, and is refused one byte more", async () => {
    const { sim, nodes } = await ipChain(2);
    const limit = nodes[2].udp.maxPayload(addressOf(1));
    const arrived = new Promise((resolve) => nodes[1].udp.bind(5000, resolve));
    await sim.settle(nodes[2].udp.send(addressOf(1), 5000, new Uint8Array(limit)));
    expect((await sim.settle(arrived)).payload).toHaveLength(limit);
    await expect(nodes[2].udp.send(addressOf(1), 5000, new Uint8Array(limit + 1))).rejects.toThrow(
      `at most ${limit} bytes`,
    );
    await expect(nodes[2].udp.send("nowhere", 5000, new Uint8Array(1))).rejects.toThrow(
      "not an IPv6 address",
    );
    expect(() => nodes[1].udp.bind(5000, () => {})).toThrow("already in use");
  });

  test("keeps asking for a prefix until an edge router is there", async () => {
    const { sim, add, boot } = bench();
    const plain = await add([], [coordinator(PAN)]);
    const node = await add([plain], [router(PAN), sixlowpan()]);
    expect(await sim.settle(node.udp.send(HOST, 7, new Uint8Array(0)))).toBe("no-address");
    await plain.stop();
    await boot(plain.board, [coordinator(PAN), edgeRouter()]);
    await sim.run(seconds(10));
    expect(node.ipv6.address).toBe(addressOf(1));
  });
});

test("a change of prefix is warned of, and reaches the nodes", async () => {
  const { sim, nodes } = await ipChain(2);
  const warnings = [];
  nodes[0].on("warning", (warning) => warnings.push(warning));
  nodes[0].edgeRouter.setPrefix("2001:db8:2::/64");
  await sim.run(seconds(1));
  expect(warnings).toEqual([expect.stringContaining("keep the old one until they are restarted")]);
  expect(nodes[2].ipv6.address).toBe("2001:db8:2:0:baad:ff:fe00:2");
});

test("a prefix that is set in place of the given one holds over restarts, until another is given", async () => {
  const { sim } = bench();
  const [board, prefixes, warnings] = [sim.addBoard(), [], []];
  for (const given of [1, 1, 1, 3, 1]) {
    const plugins = [coordinator(PAN), edgeRouter({ prefix: `2001:db8:${given}::/64` })];
    const root = createNode({ board, plugins });
    root.on("warning", (warning) => warning.includes("stays") && warnings.push(warning));
    await root.start();
    if (prefixes.push(root.edgeRouter.prefix) === 1) root.edgeRouter.setPrefix("2001:db8:2::/64");
    await root.stop();
  }
  expect(prefixes).toEqual([1, 2, 2, 3, 1].map((n) => `2001:db8:${n}::/64`));
  expect(warnings).toHaveLength(2);
});

test("a missing plugin is named", async () => {
  await expect(bench().add([], [router(), ipso()])).rejects.toThrow('"ipso" needs "udp": add sixlowpan()');
  await expect(bench().add([], [coordinator(), sixlowpan()])).rejects.toThrow("takes edgeRouter()");
});
