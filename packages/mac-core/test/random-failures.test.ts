import { healRandomFailures, SLEEP_PERIOD } from "@rum-mesh/bench/failures";
import { expect, test } from "vitest";

test.each(Array.from({ length: 25 }, (_, i) => 1000 + i))(
  "random network %i heals from random failures, with its addresses unchanged",
  async (seed) => {
    const { outcomes, unreachable, readdressed } = await healRandomFailures({
      seed,
      maxNodes: 40,
      failures: 4,
    });
    expect(outcomes.filter(({ awake, all }) => awake > 30 || all > 30 + (3 * SLEEP_PERIOD) / 1e6)).toEqual(
      [],
    );
    expect([unreachable, readdressed]).toEqual([0, 0]);
  },
);
