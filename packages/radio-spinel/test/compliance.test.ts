import { radioCompliance } from "@rum-mesh/hal/testing";
import { createSimulation } from "@rum-mesh/sim";
import { describe, expect, test } from "vitest";
import { addDongle } from "./support";

describe.each([{}, { variant: "simulation" }, { variant: "api-6" }, { baud: 1_000_000 }, { baud: 115_200 }])(
  "the driver on a model RCP with %o",
  (options) => {
    // That firmware's shortest measurement, 129 ms, outlasts the frames that this check gives it to measure.
    const fits = ({ name }) => options.variant !== "api-6" || !name.startsWith("measures more energy");
    test.each(radioCompliance.filter(fits))("$name", async (check) => {
      const sim = createSimulation();
      const radios = [0, 1, 2].map((x) => addDongle(sim, { at: [x, 0], ...options }).radio);
      const rig = { radios, channels: [11, 26], advance: (duration) => sim.run(duration) };
      await expect(check.run(rig)).resolves.toBeUndefined();
    });
  },
);
