// What Atmel's firmware needs of an edge router. Bare radios send its bytes, and see what comes back.
import { ipsoControls } from "@rum-mesh/app-ipso";
import { fromHex, fromLatin1, toHex } from "@rum-mesh/bytes";
import { seconds } from "@rum-mesh/hal";
import { icmpPacket, parseAddress, udpPacket } from "@rum-mesh/ipv6";
import { encodeRumFrame } from "@rum-mesh/mac";
import { describe, expect, test } from "vitest";
import { fromHostTo, ipChain } from "#support/internet";
import { PAN } from "#support/network";

const FROM = "2001:db8:1e1:0:459d:ff:fe29:bcf5";
const FROM_HEX = "20010db801e10000459d00fffe29bcf5";
const SOLICITATION = "03d8c83aa4028500c27e000000000101000100000000";
const ADVERTISEMENT =
  "03d8cc3a86004dc64000070800000000000000000101000000000000030440c0ffffffffffffffff0000000020010db801e100010000000000000000";

/** An edge router with original nodes at the addresses 1 and 3. */
async function originals() {
  const { sim, host, nodes, peer } = await ipChain(0, () => [ipsoControls()]);
  let sequence = 0;
  async function join(shortAddress) {
    const eui64 = BigInt(shortAddress);
    const radio = peer([nodes[0]], { eui64, shortAddress });
    const send = async (frame) => {
      await radio.send(encodeRumFrame({ ...PAN, sequence: ++sequence, destination: 0, ...frame }));
      await sim.run(seconds(0.1));
    };
    await send({ kind: "association-request", eui64, parent: 0, role: "end" });
    return {
      send: (hex) =>
        send({
          kind: "data",
          source: shortAddress,
          origin: shortAddress,
          finalDestination: 0,
          type: 5,
          payload: fromHex(hex),
        }),
      got: () => radio.received.splice(0).flatMap(({ type, payload }) => (type === 5 ? toHex(payload) : [])),
    };
  }
  const [one, , three] = [await join(1), await join(2), await join(3)];
  return { host, root: nodes[0], one, three };
}

const endpoints = { ...fromHostTo(1), source: parseAddress(FROM) };

test("every solicitation gets an advertisement with the destination elided and a hop limit of 255", async () => {
  const { one } = await originals();
  for (let i = 0; i < 3; i++) await one.send(SOLICITATION);
  expect(one.got()).toEqual([ADVERTISEMENT, ADVERTISEMENT, ADVERTISEMENT]);
});

test("traffic class and flow label are zeroed", async () => {
  const { host, one } = await originals();
  const request = icmpPacket(endpoints, {
    kind: "echo-request",
    identifier: 0x1234,
    sequence: 2,
    payload: fromLatin1("abcdefgh"),
  });
  await host.exchange({ ...request, trafficClass: 0x28, flowLabel: 0xabcde });
  expect(one.got()).toEqual([`03c00d3a3f${FROM_HEX}8000c149123400026162636465666768`]);
});

test("the UDP header is compressed", async () => {
  const { host, one } = await originals();
  await host.exchange(
    udpPacket(endpoints, { sourcePort: 49152, destinationPort: 61616, payload: fromLatin1("T\n") }),
  );
  expect(one.got()).toEqual([`03e00d3f${FROM_HEX}f8c000f0b0e07e540a`]);
});

test("a packet from node to node is forwarded with its source inline", async () => {
  const { one, three } = await originals();
  await one.send("03f0d020010db801e10001baad00fffe000003fb10edd2540d0a");
  expect(three.got()).toEqual(["03e00d3f20010db801e10001baad00fffe000001fb10edd2540d0a"]);
});

test("a poll is not taken for a malformed packet", async () => {
  const { root, one } = await originals();
  await one.send("01");
  expect([root.drops, one.got()]).toEqual([{}, []]);
});

// These radios never say that they sleep, as none does from behind a router, and nothing holds frames for them.
describe("a w for a sleeping node", () => {
  // As in the recording of Atmel's firmware.
  const WAKE = `03e00d3f${FROM_HEX}f8c000f0b2bd8877`;
  const AWAKE = `03e0d040${FROM_HEX}f8f0b2c000028d6177616b650d0a`;
  const wake = udpPacket(endpoints, { sourcePort: 49152, destinationPort: 61618, payload: fromLatin1("w") });
  const poll = async (node) => (await node.send("01"), node.got());

  test("is kept until its next poll, and keeps its source and port", async () => {
    const { host, one, three } = await originals();
    await poll(one);
    await host.exchange(wake, seconds(60));
    expect([one.got(), await poll(three), await poll(one)]).toEqual([[], [], [WAKE]]);
    await one.send(AWAKE);
    expect([host.received.length, await poll(one), await poll(one)]).toEqual([1, [], []]);
  });

  test("is sent again if the node seemed awake, but only if it gave no answer", async () => {
    const { host, one } = await originals();
    await host.exchange(wake);
    expect([one.got(), await poll(one), await poll(one)]).toEqual([[WAKE], [], [WAKE]]);
    await host.exchange(wake);
    await one.send(AWAKE);
    expect([one.got(), await poll(one), await poll(one)]).toEqual([[WAKE], [], []]);
  });
});
