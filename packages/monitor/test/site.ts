import { definePlugin } from "@rum-mesh/core";
import { memoryStorage, seconds } from "@rum-mesh/hal";
import { alarms, alarmsService, eventLog, memoryLog } from "@rum-mesh/monitor";
import { memoryPoints, pointRegistry, pointsService } from "@rum-mesh/points";
import { createNetwork, parseScenario } from "@rum-mesh/sim";

/** C - R - S - E, and F beside S. The end node E has a probe, a door, a battery and a valve. */
export async function site({ limits = [], plugins = [], seed = 1 } = {}) {
  const scenario = parseScenario(`
network: { channel: 20 }
nodes:
  - { name: C, role: coordinator }
  - { name: R, role: router }
  - { name: S, role: router }
  - { name: E, role: end }
  - { name: F, role: end }
links: [[C, R], [R, S], [S, E], [R, F]]`);
  const [store, history, cards] = [memoryLog(), memoryPoints(), new Map()];
  const self = { told: [], limits, own: undefined, temperature: -20 };
  const freezer = definePlugin({
    name: "freezer",
    needs: [pointsService],
    setup({ points }) {
      self.own = {
        probe: points.reading("temperature", { type: "number", unit: "°C" }),
        door: points.reading("door", { type: "boolean" }),
        battery: points.reading("battery", { type: "number", unit: "%", kind: "battery" }),
        valve: points.control("valve", { type: "boolean", initial: false }, () => undefined),
      };
      self.own.probe.publish(self.temperature);
      return {};
    },
  });
  const listener = definePlugin({
    name: "listener",
    needs: [alarmsService],
    setup({ alarms }) {
      for (const state of ["raised", "cleared"])
        alarms.on(state, (alarm) => self.told.push({ state, ...alarm }));
      return {};
    },
  });
  const nameOf = (address) => network.nodes.find((node) => node.address === address)?.spec.name;
  const hub = () => [
    pointRegistry({ store: history }),
    eventLog({ store, nameOf }),
    alarms({ limits: self.limits }),
    listener,
    ...plugins,
  ];
  const network = createNetwork(scenario, {
    seed,
    storage: ({ name }) => cards.get(name) ?? cards.set(name, memoryStorage()).get(name),
    plugins: ({ name }) => (name === "C" ? hub() : name === "E" ? [freezer] : []),
  });
  const pass = (time) => network.simulation.run(seconds(time));
  await pass(120);
  return Object.assign(self, {
    network,
    pass,
    hub: () => network.coordinator.stack,
    now: () => network.simulation.clock.now() / 1000,
    entries: (...kinds) => store.read({ kinds }),
    texts: async (...kinds) => (await store.read({ kinds })).map(({ text }) => text),
    /** As in "raised lost R". */
    story: () => self.told.map(({ state, kind, node }) => `${state} ${kind} ${node}`),
    async publish(value, wait) {
      self.own.probe.publish((self.temperature = value));
      await pass(wait);
    },
    async outage(name, time, wait = 600) {
      network.powerOff(name);
      await pass(time);
      network.powerOn(name);
      await pass(wait);
    },
  });
}
