import { fromHex, fromLatin1 } from "@rum-mesh/bytes";
import { edgeRouter } from "@rum-mesh/edge-router";
import { seconds } from "@rum-mesh/hal";
import { ALL_NODES, encodePacket, icmpPacket, LINK_LOCAL } from "@rum-mesh/ipv6";
import { DataType, decodeRumFrame } from "@rum-mesh/mac";
import { expect, test } from "vitest";
import { bench } from "#support/network";
import { heapMiB, INPUTS, mutator, TIMEOUT } from "#support/mutation";
import { busyNetwork, datagram, echo, KEY, REQUESTS } from "./samples";

/** A radio that every node hears, which sends whatever it is given. */
function intruder({ simulation, nodes }) {
  const board = simulation.addBoard();
  for (const node of nodes) simulation.link(board, node.board);
  board.radio.open(() => {});
  board.radio.configure({ channel: 20 });
  return (bytes) => simulation.settle(new Promise((resolve) => board.radio.transmit(bytes, resolve)));
}

function fromTheAir({ network, frames }) {
  const [send, inputs] = [intruder(network), mutator(frames, { maxLength: 125 })];
  return () => send(inputs.next());
}

/** Each gives the function that makes one attack. */
const ATTACKS = {
  "frames from the air": fromTheAir,
  "frames from the air, under a key": fromTheAir,
  "packets from the host"({ host, packets }) {
    const inputs = mutator(packets);
    return () => host.exchange(inputs.next(), seconds(0.02));
  },
  "requests to its applications"({ host }) {
    const inputs = mutator(REQUESTS.map(([, payload]) => payload));
    return () =>
      host.exchange(
        datagram(inputs.pick([0, 2, 3, 4]), inputs.pick(REQUESTS)[0], inputs.next()),
        seconds(0.05),
      );
  },
  "keys on the console"({ network, terminal }) {
    const inputs = mutator(
      [
        "i",
        "t",
        "p1\r",
        "Tp",
        "r3\r50\r",
        "n2\rporch\r",
        "w4\r",
        "C3\r20.5\r",
        "daAI",
        "oP",
        "s3\rhello\x04",
        "flb",
      ].map(fromLatin1),
    );
    return () => (terminal.type(inputs.next()), network.simulation.run(seconds(0.05)));
  },
};

test("the samples hold every type of message that the stack sends", async () => {
  const seen = new Set((await busyNetwork()).frames.map((frame) => decodeRumFrame(frame).type));
  expect(Object.keys(DataType).filter((name) => !seen.has(DataType[name]))).toEqual([]);
});

test.each(Object.keys(ATTACKS))(
  "after mutated %s, a network has not grown and still carries traffic",
  async (name) => {
    const busy = await busyNetwork(name.endsWith("a key") ? KEY : undefined);
    const { network, host } = busy;
    const { simulation } = network;
    const attack = ATTACKS[name](busy);
    const before = heapMiB();
    for (let i = Math.ceil((0.05 * INPUTS) / Object.keys(ATTACKS).length); i > 0; i--) {
      await attack();
      host.received.length = 0;
    }
    // The bounded history of readings fills as time passes, and takes most of this.
    expect(heapMiB() - before).toBeLessThan(40);

    await simulation.run(seconds(180));
    for (const node of network.nodes.slice(1)) {
      const ping = () =>
        simulation.settle(network.coordinator.stack.mac.ping(node.address, { timeout: seconds(5) }));
      expect((await ping()).status === "answered" || (await ping()).status, node.spec.name).toBeOneOf([
        true,
        "answered",
      ]);
    }
    // A forged report of a conflict can move an open network to another PAN ID, which is part of the address.
    const replies = await host.exchange(echo(network.node("R3").stack.ipv6.address), seconds(2));
    expect(replies.map(({ message }) => message.kind)).toContain("echo-reply");
  },
  TIMEOUT,
);

test(
  "after mutated frames from its Ethernet link, an edge router has not grown and still sends there",
  async () => {
    const { sim, chain } = bench();
    let [receive, sent] = [undefined, 0];
    const link = {
      framing: "ethernet",
      open: (receiver) => void (receive = receiver),
      close() {},
      send: () => ++sent > 0,
    };
    const [root] = await chain(0, () => [edgeRouter({ link })]);
    const linkAddress = fromHex("020000000009");
    const lifetimes = { validLifetime: 60, preferredLifetime: 60 };
    const messages = [
      { kind: "router-solicitation", linkAddress },
      {
        kind: "router-advertisement",
        linkAddress,
        lifetime: 60,
        prefixes: [{ prefix: 0x20010db8n << 96n, length: 64, onLink: true, autonomous: true, ...lifetimes }],
      },
      { kind: "neighbour-solicitation", linkAddress, target: LINK_LOCAL | 1n },
      {
        kind: "neighbour-advertisement",
        linkAddress,
        target: LINK_LOCAL | 9n,
        router: true,
        solicited: false,
        override: true,
      },
    ];
    const endpoints = { source: LINK_LOCAL | 9n, destination: ALL_NODES };
    const framed = (packet) =>
      Uint8Array.of(...fromHex("333300000001"), ...linkAddress, 0x86, 0xdd, ...encodePacket(packet));
    const bodies = mutator(messages.map((message) => icmpPacket(endpoints, message).payload));
    const frames = mutator(messages.map((message) => framed(icmpPacket(endpoints, message))));

    const before = heapMiB();
    for (let i = 0; i < 0.01 * INPUTS; i++) {
      const [type = 0, code = 0, , , ...body] = bodies.next();
      receive(
        framed({
          ...icmpPacket(endpoints, { kind: "other", type, code, body: Uint8Array.from(body) }),
          hopLimit: 255,
        }),
      );
      receive(frames.next());
      await sim.run(seconds(0.01));
    }
    expect(heapMiB() - before).toBeLessThan(8);
    sent = 0;
    await sim.settle(root.ipv6.ping("2001:db8::9"));
    expect(sent).toBeGreaterThan(0);
  },
  TIMEOUT,
);
