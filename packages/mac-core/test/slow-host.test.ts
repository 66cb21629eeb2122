import { createNode } from "@rum-mesh/core";
import { milliseconds, seconds, seededRandom } from "@rum-mesh/hal";
import { coordinator, endNode, router } from "@rum-mesh/mac";
import { createSimulation } from "@rum-mesh/sim";
import { describe, expect, test } from "vitest";
import { inbox } from "#support/network";

/** The same board, with a pipe each way between stack and radio that holds everything up for `lag` plus up to `jitter` ms. */
function slowed(board, seed, { lag = 0, jitter = 0, completionsOnly = false }) {
  const { clock, radio } = board;
  const random = seededRandom(seed);
  const pipe = () => {
    let last = 0;
    return (action) =>
      (...values) => {
        last = Math.max(last, clock.now() + milliseconds(lag) + random.below(milliseconds(jitter) + 1));
        clock.timer(() => action(...values)).start(last - clock.now());
      };
  };
  const [down, up] = [completionsOnly ? (action) => action : pipe(), pipe()];
  const slow = {
    phy: radio.phy,
    open: (receiver) => radio.open(completionsOnly ? receiver : up(receiver)),
    close: () => radio.close(),
    configure: down((settings) => radio.configure(settings)),
    listen: down((on) => radio.listen(on)),
    transmit: down((frame, done) => radio.transmit(frame, up(done))),
    measureEnergy: down((done) => radio.measureEnergy(up(done))),
  };
  return { ...board, radio: slow };
}

/** A line of nodes that ends in a sleeping one. Nobody is told the channel unless `options` do. */
async function line(hosts, seed, options = {}) {
  const sim = createSimulation({ seed });
  const boards = hosts.map(() => sim.addBoard());
  boards.slice(1).forEach((board, i) => sim.link(board, boards[i]));
  const offers = [];
  const joining = { ...options, acceptParent: (offer) => offers.push(offer) > 0 };
  const nodes = boards.map((board, i) => {
    const role =
      i === 0
        ? coordinator(options)
        : i < boards.length - 1
          ? router(joining)
          : endNode({ ...joining, sleep: { period: seconds(5) } });
    return createNode({ board: hosts[i] ? slowed(board, seed + i, hosts[i]) : board, plugins: [role] });
  });
  await sim.settle(Promise.all(nodes.map((node) => node.start())));
  const radioTime = () => sim.antennaOf(boards.at(-1)).time.on;
  return { sim, nodes, offers, radioTime };
}

const SEEDS = [1, 2, 3, 4, 5];
const STEADY = { lag: 50 };
const JITTERY = { lag: 25, jitter: 50 };

describe.each([
  ["every host", [STEADY, STEADY, STEADY]],
  ["every host, with jitter", [JITTERY, JITTERY, JITTERY]],
  ["the parents' hosts", [JITTERY, STEADY, undefined]],
  ["the children's hosts", [undefined, JITTERY, STEADY]],
  ["hosts with a little lag", [{ lag: 15 }, { lag: 20 }, { lag: 8, jitter: 8 }]],
  ["a radio that reports its sends late", [undefined, { lag: 50, completionsOnly: true }, undefined]],
  ["eight hosts in a line", Array(8).fill(STEADY)],
])("with lag on %s", (_, hosts) => {
  test.each([
    ["no channel", {}],
    ["a channel", { channel: 20 }],
    ["a key", { key: new Uint8Array(16) }],
  ])(
    "given %s, nodes join on the right channel, and a sleeping one gets each frame at its next wake",
    async (_, options) => {
      for (const seed of SEEDS) {
        const { sim, nodes, offers } = await line(hosts, seed, options);
        const [root, sleeper] = [nodes[0], nodes.at(-1)];
        await sim.run(seconds(15 * hosts.length));
        expect(nodes.map(({ mac }) => mac.network?.hops)).toEqual([...hosts.keys()]);
        expect(new Set(offers.map(({ channel }) => channel))).toEqual(new Set([root.mac.network.channel]));

        const received = inbox(sleeper);
        for (let i = 0; i < 10; i++) {
          for (const part of [0, 1]) void root.mac.send(sleeper.mac.network.address, Uint8Array.of(i, part));
          await sim.run(seconds(8));
          expect(received.splice(0).map(({ payload }) => payload)).toEqual([
            [i, 0],
            [i, 1],
          ]);
        }
      }
    },
  );
});

test("a sleeping node listens longer only under a slow parent", async () => {
  const perPoll = async (parent) => {
    const { sim, radioTime } = await line([parent, undefined], 1, { channel: 20 });
    await sim.run(seconds(100));
    const before = radioTime();
    await sim.run(seconds(60));
    return (radioTime() - before) / 12 / 1000;
  };
  expect(await perPoll(undefined)).toBeLessThan(55);
  expect(await perPoll(STEADY)).toBeGreaterThan(100);
});
