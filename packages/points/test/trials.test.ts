// Quick forms of the benchmark's rows.
import { counterGrid, grid, outage, powerCuts, quietGrid } from "@rum-mesh/bench/readings";
import { writes } from "@rum-mesh/bench/writes";
import { expect, test } from "vitest";
import { needs } from "#support/needs";

function expectWhole({ taken, worstSeconds, ...faults }) {
  expect(faults).toMatchObject({ lost: 0, doubled: 0, disordered: 0 });
  expect(taken).toBeGreaterThan(500);
  expect(worstSeconds).toBeLessThan(0.1);
}

test.each([
  [10, 0.1],
  [20, 0],
])(
  "a grid of side %i that publishes at one instant loses nothing, at a frame loss of %f",
  async (side, loss) => expectWhole(await counterGrid({ seed: 1, side, loss, minutes: 6 })),
);

test.each([20, 1200])(
  "after the coordinator was off for %i s all arrives, the latest within a minute",
  async (off) => {
    const result = await outage({ seed: 2, side: 8, off });
    expectWhole(result);
    expect(result.latestSeconds).toBeLessThan(60);
  },
);

test("power cuts in a grid cost only the stated seconds", async () =>
  expectWhole(await powerCuts({ seed: 3, hours: 3, scenario: grid(5, 0.1), cutEvery: 60 })));

test("so do those on measured links, with sleepers", async (context) => {
  needs(context, "recordings");
  expectWhole(await powerCuts({ seed: 3, hours: 2, cutEvery: 120 }));
});

test("while all is well, acknowledgements add under a tenth to the frames", async () => {
  const { frames, limit } = await quietGrid({ seed: 1, side: 10, every: 60 });
  expect(frames).toBeLessThanOrEqual(limit);
});

test.each([1, 2])("every write tells the truth (seed %i)", async (seed) => {
  const { count, confirmed, failed, unknown, ...faults } = await writes({ seed, count: 2500 });
  expect(Object.entries(faults).filter(([, number]) => number > 0)).toEqual([]);
  expect([confirmed > 0.8 * count, failed > 0.05 * count, unknown < 0.01 * count]).toEqual([
    true,
    true,
    true,
  ]);
});
