// The time of day jumps under a coordinator that stores readings.
import { coordinator } from "@rum-mesh/mac";
import { pointRegistry } from "@rum-mesh/points";
import { openDataFolder } from "@rum-mesh/storage-sqlite";
import { expect, onTestFinished, test } from "vitest";
import { scratch } from "#support/command";
import { bench, PAN } from "#support/network";

const [START, MINUTE, DAY] = [1_800_000_000_000, 60_000, 86_400_000];

/** Takes five readings, a minute apart, with the clock off by each of these in turn. */
async function record(errors, { restarts }) {
  const { add, boot } = bench();
  const data = await openDataFolder(scratch());
  onTestFinished(() => data.close());
  let [taken, error, node, point] = [0, 0];
  const plugins = () => [
    coordinator(PAN),
    pointRegistry({ store: data.points, now: () => START + taken * MINUTE + error }),
  ];
  for (error of errors) {
    if (!node || restarts) {
      await node?.stop();
      node = await (node ? boot(node.board, plugins()) : add([], plugins()));
      point = node.registry.standIn(0).reading("count", { type: "number" });
    }
    for (let i = 0; i < 5; i++) point.publish(++taken);
  }
  const history = node.registry.history(0, "count");
  expect(history.map(({ value }) => value)).toEqual(Array.from({ length: taken }, (_, i) => i + 1));
  expect(node.registry.points(0)[0]).toMatchObject({ value: taken, time: history.at(-1).time });
  return history.map(({ time, value }) => (time - START) / MINUTE - value);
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
