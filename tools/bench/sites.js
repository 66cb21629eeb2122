// Networks whose nodes a trial switches on and off itself. Each member reports its own EUI-64 as a reading, and has a valve.
import { createNode, definePlugin } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import { coordinator, endNode, router } from "@rum-mesh/mac";
import { memoryPoints, pointRegistry, pointsService } from "@rum-mesh/points";

const ROLES = { coordinator, router, end: endNode };
export const markOf = (eui64) => Number(eui64 & 0xffffn);

/** A node on a board of its own, which is off until `on` is called. A coordinator's `readings` and a member's `writes` pile up. */
export function device(sim, role, options, { at, eui64, storage, every = seconds(60) } = {}) {
  const board = sim.addBoard({ at, storage });
  const store = memoryPoints({ storage: board.storage });
  const instrument = definePlugin({
    name: "instrument",
    needs: [pointsService],
    setup({ points, clock }) {
      const mark = points.reading("mark", { type: "number" });
      points.control("valve", { type: "number" }, (value) => void self.writes.push(value));
      const timer = clock.timer(() => (mark.publish(markOf(board.eui64)), timer.start(every)));
      return { start: () => void timer.start(0) };
    },
  });
  const self = {
    board,
    options,
    node: undefined,
    readings: [],
    writes: [],
    warnings: [],
    /** Every PAN ID under which it has had a place. */
    panIds: new Set(),
    async on() {
      const plugins = [
        ROLES[role](self.options),
        role === "coordinator" ? pointRegistry({ store }) : instrument,
      ];
      const node = (self.node = createNode({ board: { ...board, eui64: eui64 ?? board.eui64 }, plugins }));
      node.on("warning", (message) => self.warnings.push(message));
      node.mac.on("joined", ({ panId }) => self.panIds.add(panId));
      node.registry?.on("reading", (reading) => reading.point === "mark" && self.readings.push(reading));
      await node.start();
      return self;
    },
    async off() {
      const { node } = self;
      self.node = undefined;
      await node?.stop();
    },
  };
  return self;
}

/** The seconds until the test holds, or null if it does not in time. */
export async function until(sim, test, limit = 600, step = 0.05) {
  const start = sim.clock.now();
  while (!test()) {
    if (sim.clock.now() - start > seconds(limit)) return null;
    await sim.run(seconds(step));
  }
  return (sim.clock.now() - start) / 1e6;
}
