// Extension headers and IPv6's own fragments, at a node two hops away.
import { fromHex, toHex } from "@rum-mesh/bytes";
import { seconds } from "@rum-mesh/hal";
import { chainOf, icmpPacket } from "@rum-mesh/ipv6";
import { expect, test } from "vitest";
import { fragmentsOf } from "../src/codec/extensions";
import { datagram, echo, fromHostTo, ipChain } from "#support/internet";

/** Puts a header, given without its first byte, before a packet's payload. */
const behind = (type, hex, packet) => ({
  ...packet,
  nextHeader: type,
  payload: Uint8Array.of(packet.nextHeader, ...fromHex(hex), ...packet.payload),
});
const PADDING = "00 0104 00000000";
const ERROR = icmpPacket(fromHostTo(2), {
  kind: "error",
  error: "no-route",
  parameter: 0,
  quote: new Uint8Array(48),
});
const outcomes = (packets) =>
  packets.map(({ message }) => (message.error ? `${message.error} ${message.parameter}` : message.kind));

test.each([
  ["padding for the destination", behind(60, PADDING, echo(2)), ["echo-reply"]],
  [
    "a chain of all four",
    behind(
      0,
      PADDING,
      behind(43, "00 0000 00000000", behind(44, "00 0000 00000001", behind(60, PADDING, echo(2)))),
    ),
    ["echo-reply"],
  ],
  ["an option to skip", behind(60, "00 1e04 00000000", echo(2)), ["echo-reply"]],
  ["an option to discard for", behind(60, "00 5e04 00000000", echo(2)), []],
  ["an option to complain of", behind(60, "00 0000 9e02 0000", echo(2)), ["unknown-option 44"]],
  [
    "hop-by-hop options that are not first",
    behind(60, PADDING, behind(0, PADDING, echo(2))),
    ["unknown-next-header 40"],
  ],
  ["a route with segments left", behind(43, "00 0001 00000000", echo(2)), ["bad-header-field 42"]],
  [
    "another protocol behind padding",
    behind(60, PADDING, { ...echo(2), nextHeader: 6 }),
    ["unknown-next-header 40"],
  ],
  ["an error behind padding", behind(60, PADDING, ERROR), []],
  ["an error behind a bad option", behind(60, "00 9e04 00000000", ERROR), []],
  ["a first fragment of odd length", behind(44, "00 0001 00000001", echo(2, 9)), ["bad-header-field 4"]],
  [
    "a first fragment without its upper header",
    behind(44, "00 0001 00000001", behind(60, PADDING, { ...datagram(2, 7, ""), payload: [] })),
    ["incomplete-header-chain 0"],
  ],
])("%s", async (_, packet, expected) => {
  const { host } = await ipChain(2);
  expect(outcomes(await host.exchange(packet))).toEqual(expected);
});

async function send({ host, sim }, fragments, wait = 3) {
  const from = host.received.length;
  for (const fragment of fragments) await host.exchange(fragment, seconds(0.3));
  await sim.run(seconds(wait));
  return host.received.slice(from);
}
const joined = (packets) => packets.map((packet) => toHex(chainOf(packet).fragment.content.payload)).join("");

test.each([2000, 4096])(
  "a ping of %i bytes is answered, whatever the order of its fragments, and though one repeats",
  async (size) => {
    const [first, ...rest] = fragmentsOf(echo(2, size), 1280, 7).reverse();
    const answer = await send(await ipChain(2), [first, first, ...rest]);
    expect(joined(answer).slice(8)).toBe(toHex(echo(2, size).payload).slice(8));
  },
);

test("a datagram in fragments reaches its socket, and its reply comes back so", async () => {
  const network = await ipChain(2);
  network.nodes[2].udp.bind(7, ({ payload, reply }) => reply(payload));
  const answer = await send(network, fragmentsOf(datagram(2, 7, "a".repeat(3000)), 1000, 7));
  expect(joined(answer).slice(16)).toBe("61".repeat(3000));
});

test("a packet that is too large is dropped, as is all of one whose fragments overlap; a lone first one draws an error", async () => {
  const network = await ipChain(2);
  const [whole, other] = [1280, 640].map((mtu) => fragmentsOf(echo(2, 2000), mtu, 8));
  expect(
    await send(network, [...fragmentsOf(echo(2, 4097), 1280, 7), whole[0], other[1], whole[1], ...whole], 61),
  ).toEqual([]);
  expect(network.nodes[2].drops).toMatchObject({ "too-big": 1, "fragment-overlap": 4 });
  expect(outcomes(await send(network, [whole[0]], 61))).toEqual(["reassembly-timeout 0"]);
});

test("neither headers nor fragments hide a port from `manageFrom`", async () => {
  const { host } = await ipChain(2, undefined, { edge: { manageFrom: ["2001:db8:5::/64"] } });
  const put = datagram(2, 5683, "\x40\x03\0\0 and more");
  for (const packet of [
    behind(60, PADDING, datagram(2, 69, "x")),
    behind(44, "00 0000 00000001", datagram(2, 69, "x")),
    fragmentsOf(put, 56, 1)[0],
    fragmentsOf(put, 64, 1)[0],
  ])
    expect(outcomes(await host.exchange(packet))).toEqual(["prohibited 0"]);
});
