import { ipso, ipsoControls } from "@rum-mesh/app-ipso";
import { toHex, toLatin1 } from "@rum-mesh/bytes";
import { seconds } from "@rum-mesh/hal";
import { endNode } from "@rum-mesh/mac";
import { sixlowpan } from "@rum-mesh/sixlowpan";
import { expect, test } from "vitest";
import { datagram, ipChain } from "#support/internet";
import { PAN } from "#support/network";

/** A node that sleeps for 2 s, below this many routers. */
async function sleeperBelow(routers) {
  const network = await ipChain(routers + 1, (i) => (i === 0 ? [ipsoControls()] : []));
  const node = await network.add(
    [network.nodes[routers]],
    [endNode({ ...PAN, sleep: { period: seconds(2) } }), sixlowpan(), ipso()],
  );
  await network.sim.run(seconds(5));
  const wake = async (wait) =>
    (await network.host.exchange(datagram(node.mac.network.address, 61618, "w\n"), wait)).map(
      ({ message }) => [message.destinationPort, toLatin1(message.payload)],
    );
  return { ...network, node, wake };
}

test("a sleeping node polls the coordinator with the one byte 0x01", async () => {
  const { node, during } = await sleeperBelow(1);
  const frames = await during(() => undefined, seconds(6.3));
  const own = frames.filter(({ sender, type }) => sender === node.board.eui64 && type !== 8);
  expect(own.length).toBeGreaterThanOrEqual(3);
  for (const { type, finalDestination, sleepy, payload } of own)
    expect([type, finalDestination, sleepy, toHex(payload)]).toEqual([5, 0, true, "01"]);
});

test.each([0, 1, 4])("below %i routers, each w gets one answer, whenever it comes", async (routers) => {
  const { sim, wake } = await sleeperBelow(routers);
  // Asleep, then held awake, then on either side of the moment when it dozes off again.
  for (const pause of [0, 0, 1, 2, 3, 4, 5, 9]) {
    await sim.run(seconds(pause));
    expect(await wake(seconds(4.5))).toEqual([[49152, "awake\r\n"]]);
  }
  expect(await wake(seconds(30))).toHaveLength(1);
});

test("a node that never sleeps gets its w at once, and once", async () => {
  const { host } = await ipChain(2, (i) => [i === 0 ? ipsoControls() : ipso()]);
  expect(await host.exchange(datagram(2, 61618, "w"), seconds(0.1))).toHaveLength(1);
  expect(await host.exchange(datagram(2, 61616, "T"), seconds(10))).toHaveLength(1);
});
