import { definePlugin } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import { pointsService } from "@rum-mesh/points";

/** Counts, until it is told not to. Its options come from `with` in a scenario or a configuration file. */
export default ({ step = 1 } = {}) =>
  definePlugin({
    name: "counter",
    needs: [pointsService],
    setup({ points, clock }) {
      const count = points.reading("count", { type: "number" });
      const running = points.control("running", { type: "boolean", initial: true }, () => {
        // Switch your hardware here. If this throws, the write fails with that reason.
      });
      const timer = clock.timer(() => {
        if (running.value) count.publish((count.value ?? 0) + step);
        timer.start(seconds(10));
      });
      return { start: () => void timer.start(seconds(10)) };
    },
  });
