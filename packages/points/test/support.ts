import { definePlugin } from "@rum-mesh/core";
import { memoryStorage, seconds } from "@rum-mesh/hal";
import { DataType, decodeRumFrame } from "@rum-mesh/mac";
import { pointsService, registryService } from "@rum-mesh/points";
import { createNetwork, parseScenario } from "@rum-mesh/sim";

/** Storage that counts its changes, and can be copied and put back. */
function card() {
  const storage = memoryStorage();
  const counted =
    (change) =>
    (...args) => (self.changes++, change(...args));
  const self = {
    ...storage,
    changes: 0,
    set: counted(storage.set),
    delete: counted(storage.delete),
    copy: () => storage.keys("").map((key) => [key, storage.get(key)]),
    replace(copy) {
      for (const key of storage.keys("")) storage.delete(key);
      for (const [key, value] of copy) storage.set(key, value);
    },
  };
  return self;
}

export const KEY = "000102030405060708090a0b0c0d0e0f";
export const CONFIRMED = { state: "confirmed" };

/** A chain of three, whose last node calls `declare` at each of its starts. */
export async function chain(
  declare,
  { node = "", network: more = "", medium = "{}", seed, on = "E", plugins = {} } = {},
) {
  const scenario = parseScenario(`
network: { channel: 20, ${more} }
medium: ${medium}
nodes: [{ name: C, role: coordinator }, { name: R, role: router }, { name: E, role: end, ${node} }]
links: [[C, R], [R, E]]`);
  const self = {
    writes: [],
    sent: [],
    readings: [],
    outcomes: [],
    cards: { C: card(), R: card(), E: card() },
  };
  const plugin = definePlugin({
    name: "test",
    needs: [pointsService],
    setup: ({ points, clock }) => ((self.own = declare(points, self.writes, clock)), {}),
  });
  const listener = definePlugin({
    name: "listener",
    needs: [registryService],
    setup({ registry }) {
      registry.on("reading", (reading) => self.readings.push(reading));
      registry.on("written", ({ write }) => self.outcomes.push(write));
      return {};
    },
  });
  const network = createNetwork(scenario, {
    seed,
    storage: ({ name }) => self.cards[name],
    plugins: ({ name }) => [
      ...(name === on ? [plugin] : []),
      ...(name === "C" ? [listener] : []),
      ...(plugins[name] ?? []),
    ],
  });
  const { simulation } = network;
  simulation.on("frame", ({ frame }) => {
    const { type, source, origin, payload } = decodeRumFrame(frame);
    if (type === DataType.points && source === origin) self.sent.push(payload);
  });
  const pass = (time) => simulation.run(seconds(time));
  await pass(60);
  const [registry, address] = [() => network.coordinator.stack.registry, () => network.node(on).address];
  return Object.assign(self, {
    network,
    pass,
    now: () => simulation.clock.now() / 1000,
    registry,
    points: () => registry().points(address()),
    values: () => Object.fromEntries(self.points().map(({ name, value }) => [name, value])),
    history: (name) =>
      registry()
        .history(address(), name)
        .map(({ value }) => value),
    begin: (name, value, options) => registry().write(address(), name, value, options),
    write: (name, value) => simulation.settle(self.begin(name, value), seconds(3600)),
    async restart(name, wait = 90) {
      network.powerOff(name);
      await pass(1);
      network.powerOn(name);
      await pass(wait);
    },
  });
}

export function oneOfEach(points, writes) {
  const take = (value) => void writes.push(value);
  return {
    level: points.reading("level", {
      type: "number",
      unit: "m³",
      min: 0,
      max: 9,
      kind: "volume",
      label: "Füllstand",
    }),
    valve: points.control("valve", { type: "boolean", initial: false }, take),
    mode: points.control("mode", { type: "choice", choices: ["eco", "boost"], initial: "eco" }, take),
    note: points.control("note", { type: "text" }, take),
    limit: points.control("limit", { type: "number", min: -5, max: 5 }, take),
  };
}
