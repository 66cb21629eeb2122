import { createNode, definePlugin } from "@rum-mesh/core";
import { fromHex } from "@rum-mesh/bytes";
import { seconds } from "@rum-mesh/hal";
import { coordinator, endNode, router } from "@rum-mesh/mac";
import { memoryPoints, pointRegistry, pointsService } from "@rum-mesh/points";
import { bench, PAN } from "#support/network";
import { KEY } from "./support";

/** A simulation whose nodes can share an EUI-64 or a PAN, as no scenario's may. */
export function field({ seed = 1, keyed = false, medium } = {}) {
  const { sim, air } = bench({ seed, medium });
  const options = { ...PAN, ...(keyed && { key: fromHex(KEY) }) };
  const pass = (time) => sim.run(seconds(time));

  function place(neighbours, plugins) {
    const own = sim.addBoard();
    for (const neighbour of neighbours) sim.link(own, neighbour.own);
    const self = {
      own,
      eui64: own.eui64,
      warnings: [],
      async start() {
        self.stack = createNode({ board: { ...own, eui64: self.eui64 }, plugins: plugins(self) });
        self.stack.on("warning", (warning) => self.warnings.push(warning));
        await self.stack.start();
        return self;
      },
      stop: () => self.stack.stop(),
    };
    return self;
  }

  function hub() {
    const self = place([], () => [coordinator(options), pointRegistry({ store })]);
    const store = memoryPoints({ storage: self.own.storage });
    return Object.assign(self, {
      history: (address) => self.stack.registry.history(address, "count").map(({ value }) => value),
      write: (address, value) => self.stack.registry.write(address, "valve", value),
    });
  }

  /** A node with a valve, which counts upward from `from`. */
  function valve(neighbours, { from = 0, every = 5, sleep, role = endNode, name = "" } = {}) {
    const setup = ({ points, clock }) => {
      points.name = name;
      points.control("valve", { type: "number", label: `From ${from}` }, (value) => {
        self.writes.push(value);
        return self.onWrite?.();
      });
      const count = points.reading("count", { type: "number" });
      const timer = clock.timer(() => {
        if (self.isCounting) count.publish(self.taken[self.taken.push(from + self.taken.length) - 1]);
        timer.start(seconds(every));
      });
      timer.start(seconds(every));
      return {};
    };
    const self = place(neighbours, () => [
      role({ ...options, ...(sleep && { sleep: { period: seconds(sleep) } }) }),
      definePlugin({ name: "valve", needs: [pointsService], setup }),
    ]);
    return Object.assign(self, { writes: [], taken: [], isCounting: true });
  }

  return { sim, air, pass, hub, valve, relay: (neighbours) => place(neighbours, () => [router(options)]) };
}

/** Gives a node the other's EUI-64, and a copy of its storage. */
export function copy(from, to) {
  to.eui64 = from.eui64;
  for (const key of from.own.storage.keys("")) to.own.storage.set(key, from.own.storage.get(key));
}
