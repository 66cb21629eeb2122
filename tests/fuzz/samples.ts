// Real traffic to mutate, from a network that uses every kind of frame.
import { textConsole } from "@rum-mesh/app-console";
import { fromHex, fromLatin1 } from "@rum-mesh/bytes";
import { seconds } from "@rum-mesh/hal";
import { encodePacket, icmpPacket, udpPacket } from "@rum-mesh/ipv6";
import { DataType } from "@rum-mesh/mac";
import { createNetwork, parseScenario } from "@rum-mesh/sim";
import { encodeTftp } from "@rum-mesh/app-tftp";
import { fakeHost, fromHostTo } from "#support/internet";

export const KEY = "000102030405060708090a0b0c0d0e0f";

const scenario = (key) => `
network: { channel: 20, panId: 0xbaad${key ? `, key: "${key}"` : ""} }
nodes:
  - { name: C, role: coordinator }
  - { name: R1, role: router, apps: [sensor] }
  - { name: R2, role: router, apps: [ipso, sensor, tftp], compression: hc01 }
  - { name: R3, role: router, apps: [ipso, sensor, tftp] }
  - { name: E, role: end, apps: [ipso, sensor, tftp], sleep: 1s }
links: [[C, R1], [R1, R2], [R2, R3], [R3, E]]
`;

/** What a host sends to each port of a node. */
export const REQUESTS = [
  ...["HTL\n", "A1A\r\n"].map((text) => [61616, fromLatin1(text)]),
  [61617, fromLatin1("T22.3\r\n")],
  ...["S2001:db8:1e1::1\n", "Ds", "BST\n", "BP", "H", "G", "C", "w"].map((text) => [61618, fromLatin1(text)]),
  ...["\x02porch\0\0\0", "\x03\x64\0", "\x05", "\x07", "\x09\x0072.5\0\0\0\0"].map((text) => [
    61619,
    fromLatin1(text),
  ]),
  [
    69,
    encodeTftp({
      kind: "write-request",
      file: "a",
      mode: "octet",
      options: new Map([
        ["blksize", "64"],
        ["tsize", "999"],
      ]),
    }),
  ],
  [69, encodeTftp({ kind: "data", block: 1, bytes: new Uint8Array(64) })],
  [69, encodeTftp({ kind: "error", code: 0, message: "enough" })],
];

/** What a healthy network sends late or never. */
const RARE_MESSAGES = [
  [DataType.application, "036400"],
  [DataType.dropChild, "0900"],
  [DataType.debugText, "6869"],
  [DataType.childLost, "0900"],
  [DataType.childQuery, "0900"],
  [DataType.echo, "09000000000000023c000000"],
  [DataType.missed, "2102"],
  [DataType.probe, "00000000"],
  [DataType.probeAnswer, "02030000"],
  [DataType.linkReport, "01000000235e02000100505a"],
  [DataType.allowance, "e803"],
  [DataType.rateLimit, "e8030000"],
  [DataType.challenge, "01000000000000d600e8030000"],
  [DataType.keys, "00"],
  [DataType.registration, "02000000000000020000010002" + "09000000000000020100ffff83"],
  [DataType.registrationAnswer, "09000000000000020100090003"],
  [DataType.routePrimer, ""],
  [DataType.survey, "0000505a0200235e"],
  [DataType.nothingPending, ""],
  [DataType.release, "010100000000000002"],
  [DataType.identity, "000100000000000002220100003c000000"],
  [DataType.conflict, "030900000000000002000000003c000000"],
];

export const datagram = (node, destinationPort, payload) =>
  udpPacket(fromHostTo(node), { sourcePort: 49152, destinationPort, payload });
export const echo = (node, size = 8) =>
  icmpPacket(fromHostTo(node), {
    kind: "echo-request",
    identifier: 1,
    sequence: 1,
    payload: new Uint8Array(size),
  });

/** A running network with a host and a console, and all that they have sent so far. */
export async function busyNetwork(key) {
  const host = fakeHost({ run: (duration) => network.simulation.run(duration) });
  const terminal = { type: undefined };
  const accept = (take) =>
    take({ write() {}, close: () => accept(take), read: (onData) => (terminal.type = onData) });
  const plugins = ({ role }) =>
    role === "coordinator" ? [textConsole({ ports: [{ port: { open: accept, close() {} } }] })] : [];
  const network = createNetwork(parseScenario(scenario(key)), { link: host.link, plugins });
  const frames = [];
  const stopRecording = network.simulation.on("frame", ({ frame }) => frame.length > 3 && frames.push(frame));
  await network.simulation.run(seconds(10));

  const packets = [2, 3, 4].flatMap((node) => [
    echo(node),
    echo(node, 400),
    ...REQUESTS.map(([port, payload]) => datagram(node, port, payload)),
  ]);
  for (const packet of packets) await host.exchange(packet, seconds(0.5));
  const { mac, coordinator } = network.coordinator.stack;
  await network.simulation.settle(Promise.all([mac.ping(3), coordinator.wake(4)]));
  for (const [type, hex] of RARE_MESSAGES) {
    mac.port(type).send(1, fromHex(hex));
    network.node("R1").stack.mac.port(type).send(0, fromHex(hex));
    await network.simulation.run(seconds(0.2));
  }
  await network.simulation.run(seconds(20));
  stopRecording();
  return { network, host, terminal, frames, packets: [...packets, ...host.received].map(encodePacket) };
}
