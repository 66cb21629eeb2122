import { edgeRouter } from "@rum-mesh/edge-router";
import { seconds } from "@rum-mesh/hal";
import { coordinator, endNode } from "@rum-mesh/mac";
import { compressionOf, sixlowpan } from "@rum-mesh/sixlowpan";
import { expect, test } from "vitest";
import { addressOf, echo, HOST, ipChain, pattern } from "#support/internet";
import { PAN } from "#support/network";

const mixed = () => ipChain(2, undefined, { compression: (i) => (i === 1 ? "hc01" : undefined) });
const dialectsTo = (node, frames) => [
  ...new Set(
    frames
      .filter((frame) => frame.type === 5 && frame.finalDestination === node)
      .map(({ payload }) => compressionOf(payload)),
  ),
];

test("the edge router translates between the dialects that nodes solicit in", async () => {
  const { sim, nodes, air } = await mixed();
  expect([1, 2, 3].map(nodes[0].edgeRouter.compressionOf)).toEqual(["hc01", "rfc6282", undefined]);
  expect((await sim.settle(nodes[1].ipv6.ping(addressOf(2)))).status).toBe("answered");
  expect([dialectsTo(1, air), dialectsTo(2, air)]).toEqual([["hc01"], ["rfc6282"]]);
  expect(nodes.map(({ udp }) => udp.maxPayload(HOST))).toEqual([1232, 84, 1232]);
  expect([1, 2].map((i) => nodes[0].udp.maxPayload(addressOf(i)))).toEqual([84, 1232]);
});

test("it remembers them across a restart", async () => {
  const { nodes, boot, host } = await mixed();
  await nodes[0].stop();
  const root = await boot(nodes[0].board, [coordinator(PAN), edgeRouter({ link: host.link })]);
  expect([1, 2].map(root.edgeRouter.compressionOf)).toEqual(["hc01", "rfc6282"]);
  const [reply] = await host.exchange(echo(2, 1000));
  expect(reply.message.payload).toEqual(pattern(1000));
});

test("a packet too large for an HC01 node gets an error, from which a node learns what fits", async () => {
  const { sim, host, nodes } = await mixed();
  const [answer] = await host.exchange(echo(1, 500));
  expect(answer.message).toMatchObject({ error: "too-big", parameter: 132 });
  expect((await sim.settle(nodes[2].ipv6.ping(addressOf(1), { payload: pattern(500) }))).status).toBe(
    "too-big",
  );
  expect([addressOf(1), HOST].map((peer) => nodes[2].udp.maxPayload(peer))).toEqual([84, 1232]);
  const arrived = new Promise((resolve) => nodes[1].udp.bind(5000, resolve));
  await sim.settle(nodes[2].udp.send(addressOf(1), 5000, pattern(84)));
  expect((await sim.settle(arrived)).payload).toEqual(pattern(84));
});

test("a node falls back to HC01 when RFC 6282 goes unanswered, and in time stops trying", async () => {
  const { sim, nodes, host, during } = await ipChain(1, undefined, { edge: { compression: "hc01" } });
  await sim.run(seconds(4));
  expect([nodes[1].ipv6.address, nodes[1].udp.maxPayload(HOST)]).toEqual([addressOf(1), 84]);
  expect((await host.exchange(echo(1)))[0].message.kind).toBe("echo-reply");
  await sim.run(seconds(300));
  expect(dialectsTo(0, await during(() => undefined, seconds(600)))).toEqual([]);
});

test("a node that is fixed to RFC 6282 does not", async () => {
  const { sim, nodes, air } = await ipChain(1, undefined, {
    compression: () => "rfc6282",
    edge: { compression: "hc01" },
  });
  await sim.run(seconds(60));
  expect([nodes[1].ipv6.address, dialectsTo(0, air)]).toEqual([undefined, ["rfc6282"]]);
});

test("one lost solicitation does not leave a node on HC01", async () => {
  const { sim, nodes, boot, air } = await ipChain(0);
  const board = sim.addBoard();
  sim.link(board, nodes[0].board);
  const transmit = board.radio.transmit.bind(board.radio);
  let lost = 0;
  board.radio.transmit = (frame, done) =>
    frame[13] === 5 && lost++ === 0
      ? void board.clock.timer(() => done("sent")).start(0)
      : transmit(frame, done);
  const node = await boot(board, [endNode(PAN), sixlowpan()]);
  await sim.run(seconds(10));
  expect(dialectsTo(1, air)).toEqual(["hc01", "rfc6282"]);
  expect([nodes[0].edgeRouter.compressionOf(1), node.udp.maxPayload(HOST)]).toEqual(["rfc6282", 1232]);
});

test("an unknown dialect is refused by name", () => {
  for (const plugin of [sixlowpan, edgeRouter])
    expect(() => plugin({ compression: "hc1" })).toThrow('"hc01" or "rfc6282", not "hc1"');
});
