// The time of day jumps under a coordinator that stores readings.
import { seconds } from "@rum-mesh/hal";
import { coordinator } from "@rum-mesh/mac";
import { memoryPoints, pointRegistry, pointsService } from "@rum-mesh/points";
import { createNetwork, parseScenario } from "@rum-mesh/sim";
import { openDataFolder } from "@rum-mesh/storage-sqlite";
import { describe, expect, onTestFinished, test } from "vitest";
import { scratch } from "#support/command";
import { bench, PAN } from "#support/network";

const [START, MINUTE, DAY] = [1_800_000_000_000, 60_000, 86_400_000];
const trueTime = (simulation) => START + Math.floor(simulation.clock.now() / 1000);

async function inSqlite() {
  const data = await openDataFolder(scratch());
  onTestFinished(() => data.close());
  return data;
}
const inMemory = () => ({ points: memoryPoints(), save() {} });

/** Takes five readings, a minute apart, with the clock off by each of these in turn. Gives their errors in minutes. */
async function record(errors, { restarts }) {
  const { sim, add, boot } = bench();
  const [data, taken] = [await inSqlite(), []];
  let [error, node, point] = [0];
  const plugins = () => [
    coordinator(PAN),
    pointRegistry({ store: data.points, now: () => trueTime(sim) + error }),
  ];
  for (error of errors) {
    if (!node || restarts) {
      await node?.stop();
      node = await (node ? boot(node.board, plugins()) : add([], plugins()));
      point = node.registry.standIn(0).reading("count", { type: "number" });
    }
    for (let i = 0; i < 5; i++) {
      await sim.run(seconds(60));
      point.publish(taken.push(trueTime(sim)) - 1);
    }
  }
  const history = node.registry.history(0, "count");
  expect(history.map(({ value }) => value)).toEqual([...taken.keys()]);
  expect(node.registry.points(0)[0]).toMatchObject({ value: taken.length - 1, time: history.at(-1).time });
  return history.map(({ time, value }) => (time - taken[value]) / MINUTE);
}

test.each([false, true])(
  "after a leap ahead and back, all readings have their true times within a minute (restarts: %s)",
  async (restarts) => {
    for (const error of await record([0, DAY, 0], { restarts }))
      expect(Math.abs(error)).toBeLessThanOrEqual(1);
  },
);

test.each([false, true])(
  "while the clock is in 1970 no reading is moved, and new ones follow (restarts: %s)",
  async (restarts) => {
    const errors = await record([0, -START, 0], { restarts });
    expect([...errors.slice(0, 5), ...errors.slice(10)]).toEqual(Array(10).fill(0));
  },
);

test("a clock that falls to 1970 leaves the readings before that alone, even if it never returns", async () => {
  expect((await record([0, -START], { restarts: false })).slice(0, 5)).toEqual(Array(5).fill(0));
});

/** A router and a sleeper behind it count every 2 s. The coordinator's clock is off by `clock.error`. */
function counters(data, clock) {
  const scenario = parseScenario(`
network: { channel: 20 }
nodes: [{ name: C, role: coordinator }, { name: R, role: router }, { name: E, role: end, sleep: 2s }]
links: [[C, R], [R, E]]`);
  const taken = { R: [], E: [] };
  const counter = (times) => ({
    name: "counter",
    needs: [pointsService],
    setup({ points, clock }) {
      const count = points.reading("count", { type: "number" });
      const timer = clock.timer(() => {
        count.publish(times.push(trueTime(network.simulation)) - 1);
        timer.start(seconds(2));
      });
      timer.start(seconds(2));
      return {};
    },
  });
  const now = () => trueTime(network.simulation) + clock.error;
  const network = createNetwork(scenario, {
    plugins: ({ name }) => [name === "C" ? pointRegistry({ store: data.points, now }) : counter(taken[name])],
  });
  onTestFinished(() => network.stop());
  return {
    network,
    /** The disk works in real time, so it is waited for. */
    async pass(time) {
      for (let i = 0; i < time; i += 5) {
        await network.simulation.run(seconds(5));
        data.save();
      }
    },
    expectTrueTimes() {
      const { registry } = network.coordinator.stack;
      for (const [name, times] of Object.entries(taken)) {
        const { address } = network.node(name);
        const history = registry.history(address, "count");
        // The last may be on its way.
        expect(history.length).toBeGreaterThanOrEqual(times.length - 1);
        expect(history.map(({ value }) => value)).toEqual([...history.keys()]);
        expect(history.filter(({ time, value }) => Math.abs(time - times[value]) > 100)).toEqual([]);
        const { time, value } = history.at(-1);
        expect(registry.points(address)).toMatchObject([{ time, value }]);
        expect(registry.history(address, "count", { limit: 1 })).toMatchObject([{ time, value }]);
      }
    },
  };
}

describe.each([
  ["memory", inMemory],
  ["SQLite", inSqlite],
])("in %s, readings move with the clock of a coordinator that is set 40 s after it boots", (_, open) => {
  test.each([
    ["behind", "no", -100_000],
    ["behind", "an earlier", -100_000],
    ["ahead", "no", 100_000],
    ["ahead", "an earlier", 100_000],
  ])("100 s %s, with %s history", async (_, history, error) => {
    const clock = { error: history === "no" ? error : 0 };
    const { network, pass, expectTrueTimes } = counters(await open(), clock);
    if (history !== "no") {
      await pass(120);
      network.powerOff("C");
      await pass(20);
      clock.error = error;
      network.powerOn("C");
    }
    await pass(40);
    const early = network.coordinator.stack.registry.history(network.node("R").address, "count").at(-1);
    expect(Math.abs(early.time - trueTime(network.simulation))).toBeGreaterThan(30_000);
    clock.error = 0;
    await pass(120);
    expectTrueTimes();
  });
});
