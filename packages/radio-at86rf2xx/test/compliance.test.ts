import { radioCompliance } from "@rum-mesh/hal/testing";
import { describe, expect, test } from "vitest";
import { createBench, MODES } from "./bench";

describe.each(MODES)("the $part in $phy", (mode) => {
  test.each(radioCompliance)("$name", async (check) => {
    const { sim, add, timing } = createBench(mode);
    const stations = [add(), add(), add()];
    const radios = stations.map(({ radio }) => radio);
    await check.run({ radios, channels: timing.channels, advance: (time) => sim.run(time) });
    expect(stations.flatMap(({ faults }) => faults)).toEqual([]);
  });
});
