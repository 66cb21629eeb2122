import { seconds } from "@rum-mesh/hal";
import { endNode } from "@rum-mesh/mac";
import { sixlowpan } from "@rum-mesh/sixlowpan";
import { expect, test } from "vitest";
import { addressOf, echo, ipChain, pattern } from "#support/internet";
import { PAN } from "#support/network";

const isFragment = ({ type, payload }) => type === 5 && payload[0] >= 0xc0;

test("1,280 bytes cross five hops with hidden nodes, and hardly a fragment is sent twice", async () => {
  let [sent, distinct] = [0, 0];
  for (let seed = 1; seed <= 20; seed++) {
    const { host, air } = await ipChain(5, undefined, { seed });
    for (let sequence = 0; sequence < 5; sequence++) {
      const [reply] = await host.exchange(echo(5, 1232, sequence));
      expect(reply.message).toMatchObject({ kind: "echo-reply", sequence, payload: pattern(1232) });
    }
    const fragments = air
      .filter(isFragment)
      .map((each) => [each.source, each.destination, each.payload].join());
    sent += fragments.length;
    distinct += new Set(fragments).size;
  }
  expect(sent / distinct).toBeLessThan(1.05);
});

test("at one hop, blocks of 1,024 bytes in lock-step reach 70% of what frames alone carry", async () => {
  const { sim, nodes } = await ipChain(1);
  const blocks = 20;
  nodes[1].udp.bind(69, (message) => message.reply(new Uint8Array(4)));
  const started = sim.clock.now();
  await sim.settle(
    new Promise((resolve) => {
      let sent = 0;
      const next = () => (sent++ < blocks ? socket.send(addressOf(1), 69, pattern(1028)) : resolve());
      const socket = nodes[0].udp.bind(0, next);
      next();
    }),
  );
  expect((blocks * 1024) / (sim.clock.now() - started)).toBeGreaterThan((0.7 * 111) / 6240);
});

test("several nodes send large packets at once, and all are put together", async () => {
  const { sim, nodes } = await ipChain(4);
  const arrived = [];
  nodes[0].udp.bind(5000, ({ address, payload }) => arrived.push([address, payload]));
  for (const i of [1, 2, 3, 4]) void nodes[i].udp.send(addressOf(0), 5000, pattern(1200 + i));
  await sim.run(seconds(5));
  expect(arrived.sort()).toEqual([1, 2, 3, 4].map((i) => [addressOf(i), pattern(1200 + i)]));
});

test.each([0, 2])("a sleeping node %i routers down gets a large packet, and answers it", async (routers) => {
  const { sim, host, nodes, add } = await ipChain(routers + 1);
  const sleeper = await add(
    [nodes[routers]],
    [endNode({ ...PAN, sleep: { period: seconds(2) } }), sixlowpan()],
  );
  await sim.run(seconds(5));
  const [reply] = await host.exchange(echo(sleeper.mac.network.address, 1232), seconds(4));
  expect(reply.message.payload).toEqual(pattern(1232));
});

test("one byte more is refused with the size that fits", async () => {
  const { host } = await ipChain(1);
  const [answer] = await host.exchange(echo(1, 1233));
  expect(answer.message).toMatchObject({ error: "too-big", parameter: 1280 });
});
