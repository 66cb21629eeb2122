// What the edge router keeps out.
import { fromLatin1 } from "@rum-mesh/bytes";
import { edgeRouter } from "@rum-mesh/edge-router";
import { milliseconds, seconds } from "@rum-mesh/hal";
import { icmpPacket, parseAddress } from "@rum-mesh/ipv6";
import { endNode } from "@rum-mesh/mac";
import { sixlowpan } from "@rum-mesh/sixlowpan";
import { describe, expect, test } from "vitest";
import { addressOf, datagram, echo, HOST, ipChain } from "#support/internet";
import { PAN } from "#support/network";
import { compressIphc } from "../../sixlowpan/test/iphc";

const echoFrom = (source, destination) =>
  icmpPacket(
    { source: parseAddress(source), destination: parseAddress(destination) },
    { kind: "echo-request", identifier: 1, sequence: 1, payload: new Uint8Array(0) },
  );

describe("with manageFrom", () => {
  async function guarded(manageFrom, isManager) {
    const network = await ipChain(2, undefined, { edge: { manageFrom, isManager } });
    const reached = [];
    network.nodes.forEach(({ udp }, node) => {
      for (const port of [69, 61616, 61618, 61619]) udp.bind(port, () => reached.push([node, port]));
    });
    return { ...network, reached };
  }

  test.each([69, 61618])(
    "port %i is closed to other hosts, on a node and on the edge router",
    async (port) => {
      const { host, reached } = await guarded(["2001:db8:1e1::2", "2001:db8:99::/48"]);
      for (const node of [2, 0])
        expect((await host.exchange(datagram(node, port, "w")))[0].message.error).toBe("prohibited");
      await host.exchange(datagram(2, 61616, "T"));
      expect(reached).toEqual([[2, 61616]]);
    },
  );

  test.each([
    ["IPSO's LED", 61616, ["A1", "TA0\n"], ["A\n", "THL"]],
    ["a sensor's settings", 61619, ["\x02Mine", "\x03\x01\x00", "\x09\x001"], ["\x05", "\x07"]],
  ])("others can read %s, and cannot write", async (_, port, writes, reads) => {
    const { host, reached } = await guarded([]);
    for (const text of writes)
      expect((await host.exchange(datagram(2, port, text)))[0].message.error).toBe("prohibited");
    expect(reached).toEqual([]);
    for (const text of reads) await host.exchange(datagram(2, port, text));
    expect(reached).toEqual(reads.map(() => [2, port]));
  });

  test("isManager alone shuts others out, and is asked for each packet", async () => {
    const managers = new Set();
    const { host, reached } = await guarded(undefined, (source) => managers.has(source));
    expect((await host.exchange(datagram(2, 69, "x")))[0].message.error).toBe("prohibited");
    managers.add(HOST);
    await host.exchange(datagram(2, 69, "x"));
    expect(reached).toEqual([[2, 69]]);
  });

  test("a listed prefix gets through, a node does not, and the list can be changed", async () => {
    const { sim, host, nodes, reached } = await guarded(["2001:db8:1e1::/64"]);
    const fromNode = async () => (
      await sim.settle(nodes[1].udp.send(addressOf(2), 61618, fromLatin1("G"))),
      sim.run(seconds(1))
    );
    await host.exchange(datagram(2, 69, "x"));
    await fromNode();
    expect(reached).toEqual([[2, 69]]);
    nodes[0].edgeRouter.setManageFrom(undefined);
    await fromNode();
    expect(reached).toEqual([
      [2, 69],
      [2, 61618],
    ]);
  });

  test("an extension header does not smuggle a datagram past it", async () => {
    const { host, reached } = await guarded([]);
    const packet = datagram(2, 69, "x");
    const [answer] = await host.exchange({
      ...packet,
      nextHeader: 60,
      payload: Uint8Array.of(17, 0, 1, 4, 0, 0, 0, 0, ...packet.payload),
    });
    expect([answer.message.error, reached]).toEqual(["prohibited", []]);
  });

  test("a bad prefix is refused with its mend", () => {
    expect(() => edgeRouter({ manageFrom: ["2001:db8::1/64"] })).toThrow("write 2001:db8::/64");
    for (const text of ["10.0.0.0/8", "::/129"])
      expect(() => edgeRouter({ manageFrom: [text] })).toThrow("is not an IPv6 prefix");
  });
});

test.each([addressOf(2), addressOf(0), "::", "::1", "::ffff:192.0.2.1", "ff0e::1"])(
  "a packet from the link cannot come from %s",
  async (source) => {
    const { host, nodes, during } = await ipChain(2);
    const frames = await during(() => host.inject(echoFrom(source, addressOf(1))));
    expect([frames.filter(({ type }) => type === 5), nodes[0].drops]).toEqual([[], { "bad-source": 1 }]);
  },
);

test.each([
  [addressOf(1), 1],
  [addressOf(2), 0],
  ["2001:db8:99::baad:ff:fe00:1", 0],
  ["::", 0],
])("of packets that node 1 sends as %s, %i get out", async (source, count) => {
  const { sim, host, nodes } = await ipChain(2);
  nodes[1].mac
    .port(5)
    .send(0, compressIphc(echoFrom(source, HOST), { source: 0n, destination: 0n, contexts: [] }));
  await sim.run(seconds(1));
  expect([host.received.length, nodes[0].drops["bad-source"] ?? 0]).toEqual([count, 1 - count]);
});

test("errors are limited to ten a second, however long the cause lasts", async () => {
  const { host } = await ipChain(1);
  for (let i = 0; i < 1000; i++) await host.exchange(echo(9), milliseconds(10));
  expect(Math.abs(host.received.length - (10 + 100))).toBeLessThanOrEqual(1);
});

test.each([8, 1232])(
  "a flood of pings of %i bytes is shed, while the tree stays up and serves others",
  async (size) => {
    const { sim, host, nodes, add } = await ipChain(5);
    const left = [];
    for (const node of nodes) node.mac.on("left", (network) => left.push(network));
    const flood = sim.clock.timer(() => {
      host.inject(echo(5, size));
      flood.start(milliseconds(4));
    });
    flood.start(0);
    await sim.run(seconds(15));
    const newcomer = await add([nodes[1]], [endNode(PAN), sixlowpan()]);
    expect((await sim.settle(nodes[0].ipv6.ping(addressOf(2)))).status).toBe("answered");
    flood.stop();

    expect([left, newcomer.ipv6.address]).toEqual([[], addressOf(6)]);
    expect(nodes[0].drops["queue-full"]).toBeGreaterThan(1000);
    expect(host.received.length).toBeGreaterThan(10);
    // All that was taken is delivered and answered. That is little, so the next packet does not wait for long.
    await sim.run(seconds(6));
    expect((await host.exchange(echo(5, 8, 77))).map(({ message }) => message.sequence)).toEqual([77]);
  },
);

test("packets for a neighbour that has gone hold up none for other nodes", async () => {
  const { sim, host, nodes, add } = await ipChain(2);
  const gone = await add([nodes[0]], [endNode(PAN), sixlowpan()]);
  await gone.stop();
  host.inject(echo(3));
  host.inject(echo(3));
  host.inject(echo(2, 8, 77));
  await sim.run(seconds(1));
  expect(host.received).toHaveLength(1);
});
