import { ipso } from "@rum-mesh/app-ipso";
import { fromLatin1, toLatin1 } from "@rum-mesh/bytes";
import { seconds } from "@rum-mesh/hal";
import { endNode } from "@rum-mesh/mac";
import { pointRegistry } from "@rum-mesh/points";
import { sixlowpan } from "@rum-mesh/sixlowpan";
import { expect, test } from "vitest";
import { addressOf, HOST } from "#support/internet";
import { PAN } from "#support/network";
import { line, SENSORS } from "#support/applications";

const rig = ({ options, ...rest } = {}) =>
  line({ node: () => [ipso({ sensors: SENSORS, ...options })], ...rest });

test("the note's demo: the button asks another node for its temperature, or pings it", async () => {
  let press;
  const { say, add, hub, sim } = await rig({
    equip: { button: { onPress: (listener) => void (press = listener) } },
  });
  await add([hub], [endNode(PAN), sixlowpan(), ipso({ sensors: { temperature: { read: () => -4 } } })]);
  for (const command of [`D${addressOf(2)}\n`, "BST\n", "H\n"])
    expect(await say(61618, command)).toBe("OK\r\n");
  expect(await say(61618, "G\n")).toMatch(/^\[\d+\] {2}T-4.0\r\n$/);
  await say(61618, "BP\r\n");
  await sim.run(seconds(70));
  press();
  await sim.run(seconds(1));
  const [, time] = /^\[(\d+)\] {2}Ping took \d+ mS\n$/.exec(await say(61618, "G\n"));
  expect(Number(time)).toBeLessThan(0x10000);
});

test("it reports nowhere until told, then every 15 polls or as set, also after a restart", async () => {
  const network = await rig();
  const { host, sim, say } = network;
  async function reports(time) {
    const from = host.received.length;
    await sim.run(seconds(time));
    return host.received
      .slice(from)
      .map(({ message: m }) => `${m.sourcePort}>${m.destinationPort} ${toLatin1(m.payload)}`);
  }
  await say(61618, "H\n");
  expect(await reports(100)).toEqual([]);
  await say(61618, `S${HOST}\n`);
  expect(await reports(61)).toEqual(Array(2).fill("61617>61616 T22.3\r\nH9.50\r\nL25.0\r\n"));
  network.node.ipso.pollsPerReport = 5;
  await network.restart();
  expect(await reports(61)).toHaveLength(6);
  network.node.ipso.server = undefined;
  expect(await reports(61)).toEqual([]);
});

test.each(["S::\n", "Dnowhere\n", "S\n", `BS${"x".repeat(49)}\n`])(
  "%j is a length error",
  async (command) => {
    expect(await (await rig()).say(61618, command)).toBe("Length Error\r\n");
  },
);

test("w holds a sleeping node awake until 7 s pass with no traffic", async () => {
  const { say, sim, hub } = await rig({
    hub: () => [pointRegistry()],
    hops: 2,
    sleep: { period: seconds(2) },
  });
  expect(await say(61618, "w\n", { wait: seconds(2.5) })).toBe("awake\r\n");
  for (let i = 0; i < 4; i++) {
    await sim.run(seconds(4));
    expect(await say(61616, "T", { wait: seconds(0.05) })).toBe("T22.3");
  }
  await sim.run(seconds(7.5));
  expect(hub.coordinator.node(2).sleepy).toBe(true);
});

test("a very-low-power node refuses w", async () => {
  const { say } = await rig({ sleep: { period: seconds(2), veryLowPower: true } });
  expect(await say(61618, "w\n", { wait: seconds(2.5) })).toBe("VLP mode (wake disabled)\r\n");
});

test("two nodes do not answer each other's answers", async () => {
  const { add, hub, sim, node } = await rig();
  const other = await add([hub], [endNode(PAN), sixlowpan()]);
  let answers = 0;
  other.udp.bind(61616, () => answers++).send(addressOf(1), 61616, fromLatin1("\n"));
  await sim.run(seconds(1));
  expect([answers, node.drops["answer-to-an-answer"]]).toEqual([0, 1]);
});
