// Trials of whether every reading arrives once. In each, a plugin on every node publishes 0, 1, 2 … as a point.
import { definePlugin } from "@rum-mesh/core";
import { seconds, seededRandom } from "@rum-mesh/hal";
import { DataType } from "@rum-mesh/mac";
import { pointsService, registryService } from "@rum-mesh/points";
import { createNetwork, parseScenario } from "@rum-mesh/sim";
import { GRENOBLE } from "./grenoble.js";

/** What the manual says that a power cut can cost. */
const STATED = seconds(10);

export const grid = (side, loss = 0, more = {}) =>
  parseScenario(
    JSON.stringify({
      network: { channel: 20 },
      medium: { frameLoss: loss },
      grid: { side, spacing: 60 },
      ...more,
    }),
  );

/** A network whose nodes count on each multiple of `every`, and what really happened in it. */
function counting(scenario, { seed, every, isStaggered }) {
  const self = { isCounting: true, messages: 0, onReading: () => {} };
  /** By EUI-64: when each value was taken, the times that it came with, and when the node lost its power. */
  const books = new Map();
  const counter = definePlugin({
    name: "counter",
    needs: [pointsService],
    setup({ points, clock, board }) {
      if (!books.has(board.eui64)) books.set(board.eui64, { taken: [], dated: [], doubled: 0, cuts: [] });
      const [{ taken, cuts }, count] = [books.get(board.eui64), points.reading("count", { type: "number" })];
      const phase = isStaggered ? seededRandom(seed, Number(board.eui64 & 0xffffn)).below(every) : 0;
      const next = () => void timer.start(every - ((clock.now() + phase) % every));
      const timer = clock.timer(() => {
        if (self.isCounting) count.publish(taken.push(clock.now()) - 1);
        next();
      });
      return { start: next, stop: () => void cuts.push(clock.now()) };
    },
  });
  const listener = definePlugin({
    name: "listener",
    needs: [registryService],
    setup({ registry }) {
      registry.on("reading", (reading) => {
        const book = books.get(reading.eui64);
        if (book.dated[reading.value] !== undefined) book.doubled++;
        book.dated[reading.value] = reading.time;
        self.onReading(reading, book);
      });
      return {};
    },
  });
  const network = createNetwork(scenario, {
    seed,
    plugins: ({ role }) => [role === "coordinator" ? listener : counter],
  });

  function verdict() {
    const result = { taken: 0, lost: 0, lostAtCuts: 0, doubled: 0, disordered: 0, worstSeconds: 0 };
    for (const { taken, dated, doubled, cuts } of books.values()) {
      let before = -Infinity;
      for (const [value, at] of taken.entries()) {
        const time = dated[value];
        if (time === undefined)
          result[cuts.some((cut) => cut >= at && cut - at <= STATED) ? "lostAtCuts" : "lost"]++;
        else if (time <= before) result.disordered++;
        result.worstSeconds = Math.max(result.worstSeconds, Math.abs(time - at / 1000) / 1000 || 0);
        before = time ?? before;
      }
      result.taken += taken.length;
      result.doubled += doubled;
    }
    return result;
  }

  async function finish(time = seconds(600)) {
    self.isCounting = false;
    await network.simulation.run(time);
    return verdict();
  }
  return Object.assign(self, { network, books, finish, run: (time) => network.simulation.run(time) });
}

/** All publish at one instant each minute, from the moment when they are switched on. */
export async function counterGrid({ seed, side, loss, minutes = 15 }) {
  const site = counting(grid(side, loss), { seed, every: seconds(60) });
  await site.run(seconds(60 * minutes + 1));
  return site.finish();
}

/** Each limit is a tenth above what the grid sends with no acknowledgements at all, as the mean of ten seeds. */
export const QUIET_GRIDS = [
  { side: 10, every: 60, limit: 58_474 },
  { side: 7, every: 5, limit: 182_914 },
];

/** All frames of a grid in which all is well and no two publish at once, for an hour after its first ten minutes. */
export async function quietGrid({ seed, side, every }) {
  const site = counting(grid(side), { seed, every: seconds(every), isStaggered: true });
  await site.run(seconds(600));
  const { frames } = site.network.simulation;
  await site.run(seconds(3600));
  const { limit } = QUIET_GRIDS.find((each) => each.side === side && each.every === every);
  return { frames: site.network.simulation.frames - frames, limit };
}

/** The most full messages a second that a grid brings to its coordinator, of several loads on all its nodes. */
export async function carried({ seed, side }) {
  let best = 0;
  for (const load of [50, 65, 80, 100, 130]) {
    const traffic = [
      {
        from: "all",
        to: grid(side).nodes.find(({ role }) => role === "coordinator").name,
        every: `${(side ** 2 / load).toFixed(2)}s`,
        bytes: 111,
        start: "120s",
      },
    ];
    const network = createNetwork(grid(side, 0, { traffic }), { seed });
    await network.simulation.run(seconds(150));
    const { delivered } = network.report();
    await network.simulation.run(seconds(60));
    best = Math.max(best, (network.report().delivered - delivered) / 60);
  }
  return best;
}

/**
 * A value every 10 s, and the coordinator off for a while. Also gives the longest that a node took from its rejoining
 * to a current value, and the messages a second that came while the backlog lasted.
 */
export async function outage({ seed, side, off }) {
  const site = counting(grid(side), { seed, every: seconds(10) });
  const { network, books } = site;
  const { clock } = network.simulation;
  const { name } = network.coordinator.spec;
  await site.run(seconds(300 + seed));
  network.powerOff(name);
  await site.run(seconds(off));
  network.powerOn(name);

  const back = clock.now();
  const [rejoined, waits] = [new Map(), new Map()];
  let owed = [...books.values()].reduce(
    (sum, { taken, dated }) => sum + taken.length - Object.keys(dated).length,
    0,
  );
  network.on("joined", ({ board }) => rejoined.has(board.eui64) || rejoined.set(board.eui64, clock.now()));
  site.onReading = ({ eui64, value }, { taken }) => {
    if (taken[value] <= back) owed--;
    const since = rejoined.get(eui64) ?? back;
    if (!waits.has(eui64) && taken[value] > since - seconds(10)) waits.set(eui64, clock.now() - since);
  };
  network.coordinator.stack.mac.port(DataType.points, () => site.messages++);
  while (owed > 0 && clock.now() - back < seconds(600 + off)) await site.run(seconds(1));
  const catchUpSeconds = (clock.now() - back) / 1e6;
  const rate = site.messages / catchUpSeconds;
  const verdict = await site.finish();
  const latestSeconds = waits.size < books.size ? 1e9 : Math.max(...waits.values()) / 1e6;
  return { ...verdict, latestSeconds, catchUpSeconds, rate };
}

/** Every fifth node sleeps for a minute. About every ten minutes any node loses its power, for a second to ten minutes. */
export async function powerCuts({ seed, hours, scenario = onGrenoble(), cutEvery = 600 }) {
  const site = counting(scenario, { seed, every: seconds(60) });
  const [{ network }, random] = [site, seededRandom(seed, 24)];
  const { clock } = network.simulation;
  let cuts = 0;
  for (; clock.now() < seconds(3600 * hours); cuts++) {
    await site.run(random.below(seconds(2 * cutEvery)));
    const { spec, powered } = network.nodes[random.below(network.nodes.length)];
    if (!powered) continue;
    network.powerOff(spec.name);
    clock.timer(() => network.powerOn(spec.name)).start(seconds(600 ** (random.below(1000) / 1000)));
  }
  await site.run(seconds(600));
  // For days on end two nodes of the trace hear nobody. They are brought into range, and must still have their values.
  for (const { board, place } of network.nodes)
    if (!place) network.simulation.link(board, network.coordinator.board);
  return { ...(await site.finish(seconds(3600))), cuts };
}

/** Its two days are stretched to a week. */
function onGrenoble() {
  const trace = { file: GRENOBLE, coordinator: 0, speed: 2 / 7 };
  const scenario = parseScenario(JSON.stringify({ network: { channel: 20 }, medium: { trace } }));
  const nodes = scenario.nodes.map((node, i) =>
    i % 5 === 2 ? { ...node, role: "end", sleep: seconds(60) } : node,
  );
  return { ...scenario, nodes };
}
