// A soil node with two probes and a valve. It has no hardware, so the soil is a model: it dries, and the valve waters it.
import { definePlugin } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import { pointsService } from "@rum-mesh/points";

const MOISTURE = { type: "number", unit: "%", min: 0, max: 100, kind: "moisture" } as const;

export default ({ every = 10 }: { every?: number } = {}) =>
  definePlugin({
    name: "soil",
    needs: [pointsService],
    setup({ points, clock, board }) {
      const soil = { shallow: 40, deep: 55 };
      const shallow = points.reading("shallow", MOISTURE);
      const deep = points.reading("deep", MOISTURE);
      const valve = points.control("valve", { type: "boolean", kind: "valve", initial: false }, (open) => {
        // The board's first LED stands for the valve's output.
        const [output] = board.leds ?? [];
        if (output) output.on = open;
      });

      const timer = clock.timer(() => {
        soil.shallow += ((valve.value ? 90 : 15) - soil.shallow) / 10;
        soil.deep += (soil.shallow - soil.deep) / 30;
        shallow.publish(Math.round(10 * soil.shallow) / 10);
        deep.publish(Math.round(10 * soil.deep) / 10);
        timer.start(seconds(every));
      });
      return { start: () => void timer.start(0) };
    },
  });
