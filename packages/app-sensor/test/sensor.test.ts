import { sensor, sensorCollector, thermistor } from "@rum-mesh/app-sensor";
import { seconds } from "@rum-mesh/hal";
import { DataType } from "@rum-mesh/mac";
import { memoryPoints, pointRegistry, pointsService } from "@rum-mesh/points";
import { describe, expect, test } from "vitest";
import { addressOf, HOST } from "#support/internet";
import { line } from "#support/applications";
import { bound } from "../src/binding";
import { decodeSensorMessage, encodeSensorMessage } from "../src/codec";

/** A sensor that measures whatever the test puts in `world.value`. */
async function rig({ options, registry, ...rest } = {}) {
  const world = { value: 20 };
  const source = { units: "lux", read: () => world.value };
  const network = await line({
    hub: () => [pointRegistry(registry), sensorCollector()],
    node: () => [sensor({ source, ...options })],
    ...rest,
  });
  const { sensors } = network.hub;
  const readings = [];
  sensors.on("reading", (reading) => readings.push(reading));
  async function listen(time) {
    readings.length = 0;
    await network.sim.run(seconds(time));
    return [...readings];
  }
  const settle = (promise) => network.sim.settle(promise, seconds(120));
  return Object.assign(network, { world, sensors, listen, settle });
}

describe.each([
  ["plain frames", false, DataType.application],
  ["UDP", {}, DataType.sixlowpan],
])("over %s", (_, ipv6, type) => {
  test("a node reports every 5 s through its log alone, and answers requests in the way that it speaks", async () => {
    const { listen, sensors, settle, air, node } = await rig({ ipv6 });
    await listen(5);
    air.length = 0;
    const reading = {
      time: expect.any(Number),
      eui64: node.board.eui64,
      address: 1,
      name: "",
      value: 20,
      units: "lux",
    };
    const readings = await listen(20);
    expect(readings).toEqual(Array(4).fill(reading));
    expect(readings.map(({ time }) => time - readings[0].time)).toEqual([0, 5000, 10_000, 15_000]);
    expect(sensors.lastReading(1)).toEqual(readings[3]);
    const types = () => air.map((frame) => frame.type).filter((each) => each === 1 || each === 5);
    expect(types()).toEqual([]);
    expect(await settle(sensors.raw(1))).toBe(20);
    expect(types()).toEqual([type, type]);
  });

  test("a reading that is sent in Atmel's message too is stored once", async () => {
    const { listen, air, hub } = await rig({ ipv6, options: { server: ipv6 ? addressOf(0) : 0 } });
    await listen(5);
    air.length = 0;
    expect(await listen(20)).toHaveLength(4);
    expect([air.filter((frame) => frame.type === type).length, hub.drops]).toEqual([4, {}]);
  });

  test("a coordinator that takes no points gets Atmel's messages", async () => {
    const { sim, air } = await line({ ipv6, node: () => [sensor()] });
    await sim.run(seconds(5));
    air.length = 0;
    await sim.run(seconds(20));
    expect(air.filter((frame) => frame.type === type && frame.origin === 1)).toHaveLength(4);
  });

  test("interval, name and calibration survive a restart", async () => {
    const { listen, sensors, settle, restart, air } = await rig({ ipv6 });
    sensors.setName(1, "porch");
    await settle(sensors.setInterval(1, seconds(1)));
    await settle(sensors.calibrate(1, 0, 21.5));
    await listen(2);
    await restart();
    air.length = 0;
    expect(await listen(3)).toMatchObject(Array(3).fill({ name: "porch", value: 21.5 }));
    expect(air.filter((frame) => frame.origin === 0 && frame.type === type)).toEqual([]);
    expect(sensors.interval(1)).toBe(seconds(1));
  });

  test("interval 0 brings one reading and then none", async () => {
    const { listen, sensors, settle } = await rig({ ipv6, options: { interval: seconds(3600) } });
    await listen(60);
    await settle(sensors.setInterval(1, 0));
    await listen(4000);
    expect(sensors.history(1)).toHaveLength(2);
  });

  test("a sleeping node under a router takes requests", async () => {
    const { listen, sensors, settle } = await rig({ ipv6, hops: 2, sleep: { period: seconds(8) } });
    await settle(sensors.setInterval(2, seconds(30)));
    expect(await settle(sensors.calibrationInfo(2))).toEqual({ points: 2, units: "lux" });
    await listen(1);
    expect(await listen(60)).toHaveLength(2);
  });
});

test("two points set gain and offset, and a second with no first or at the same value fails", async () => {
  const { world, listen, sensors, settle } = await rig();
  await expect(settle(sensors.calibrate(1, 1, 100))).rejects.toThrow("There is no first point");
  await settle(sensors.calibrate(1, 0, 0));
  await expect(settle(sensors.calibrate(1, 1, 100))).rejects.toThrow("needs another value");
  world.value = 70;
  expect(await settle(sensors.calibrate(1, 1, 100))).toBe(70);
  world.value = 45;
  expect((await listen(6)).at(-1).value).toBe(50);
});

test("a node that takes no calibration refuses it", async () => {
  const { listen, sensors, settle } = await rig({ options: { calibrationPoints: 0 } });
  await expect(settle(sensors.calibrationInfo(1))).rejects.toThrow("did not answer");
  await expect(sensors.calibrate(1, 0, 99)).rejects.toThrow('no sensor that takes "reading-cal1"');
  expect(await listen(5)).toMatchObject([{ value: 20 }]);
});

test("a long name is kept whole, and reaches a node that was off", async () => {
  const network = await rig({ ipv6: false, options: { name: "old" } });
  const { listen, sensors, node, restart } = network;
  expect(await listen(5)).toMatchObject([{ name: "old" }]);
  await node.stop();
  sensors.setName(1, "greenhouse, north wall");
  await listen(1);
  await restart();
  expect((await listen(10)).map(({ name }) => name)).toEqual(Array(2).fill("greenhouse, north wall"));
  await listen(2);
  expect(network.node.sensorNode.name).toBe("greenhouse, north wall");
});

test("a woken node sends no readings until a request for them, and then sleeps again", async () => {
  const { listen, sensors, settle, hub, node } = await rig({ ipv6: false, sleep: { period: seconds(2) } });
  await settle(hub.coordinator.wake(1));
  await listen(3);
  expect(await listen(20)).toEqual([]);
  await settle(sensors.setInterval(1, seconds(2)));
  expect(await listen(9)).toHaveLength(4);
  expect([node.mac.sleep.woken, hub.coordinator.node(1).sleepy]).toEqual([false, true]);
});

test("other applications' data, and empty probes, are passed over without a drop", async () => {
  const { listen, settle, hub, node } = await rig({ ipv6: false, options: { interval: 0 } });
  for (const payload of [[], [0, 3, 0, 0], [0x68, 0x69]]) {
    await settle(hub.mac.send(1, Uint8Array.from(payload)));
    await settle(node.mac.send(0, Uint8Array.from(payload)));
  }
  expect([await listen(10), hub.drops, node.drops]).toEqual([[], {}, {}]);
});

test("requests for the same address in another network are not obeyed", async () => {
  const { listen, settle, sensors, hub, node } = await rig({ ipv6: false, options: { name: "ours" } });
  const requests = [
    { kind: "set-name", name: "theirs" },
    { kind: "reading-request", tenths: 0 },
    { kind: "calibration-point", index: 0, value: "99" },
    { kind: "raw-request" },
  ];
  for (const request of requests)
    await settle(hub.mac.send(1, bound(encodeSensorMessage(request), node.board.eui64 + 1n)));
  await listen(5);
  expect(await listen(10)).toMatchObject(Array(2).fill({ name: "ours", value: 20 }));
  expect([sensors.interval(1), node.drops]).toEqual([seconds(5), { "other-eui64": 4 }]);
});

test("reports and answers from the same address in another network are not taken", async () => {
  const { listen, settle, sensors, hub, node } = await rig({ ipv6: false, options: { name: "ours" } });
  await listen(5);
  const reading = encodeSensorMessage({
    kind: "reading",
    address: 1,
    value: "7",
    units: "m",
    name: "theirs",
  });
  const answer = encodeSensorMessage({ kind: "raw-value", raw: 7 });
  const foreign = [answer, reading].flatMap((bytes) => [bound(bytes, node.board.eui64 + 1n), bytes]);
  for (const payload of foreign) void node.mac.send(0, payload);
  expect(await settle(sensors.raw(1))).toBe(20);
  expect(await listen(10)).toMatchObject(Array(2).fill({ name: "ours", value: 20 }));
  expect(hub.drops).toEqual({ "other-eui64": 4 });
});

test("readings can go to a host as well, which gets the answers to its requests too", async () => {
  const { host, exchange, listen } = await rig({ options: { server: HOST, interval: 0 } });
  const answers = await exchange(61619, encodeSensorMessage({ kind: "reading-request", tenths: 10 }));
  expect(answers.map(decodeSensorMessage)).toMatchObject([{ kind: "reading", value: "20.000" }]);
  expect(await listen(2)).toHaveLength(2);
  expect(host.received.slice(-2).map(({ message }) => message.destinationPort)).toEqual([61619, 61619]);
});

test("a thermistor gives degrees and raw counts, and an open one a warning in place of readings", async () => {
  let counts = 512;
  const equip = { sensors: { adc: { read: () => counts } } };
  const { listen, sensors, settle, node } = await rig({ equip, options: { source: thermistor() } });
  const warnings = [];
  node.on("warning", (warning) => warnings.push(warning));
  expect(await listen(5)).toMatchObject([{ value: 25, units: "degC" }]);
  counts = 789; // 33.6 kΩ, which is 0 °C at β = 3950
  expect((await listen(5))[0].value).toBeCloseTo(0, 1);
  expect(await settle(sensors.raw(1))).toBe(789);
  counts = 1023;
  expect([await listen(15), warnings]).toEqual([[], [expect.stringContaining("open or shorted")]]);
});

test("a store that fails costs one warning, and no reading", async () => {
  const [store, disk] = [memoryPoints(), { isFull: false }];
  const take = store.append.bind(store);
  store.append = (...given) => {
    if (disk.isFull) throw new Error("disk full");
    take(...given);
  };
  const { listen, hub } = await rig({
    registry: { store },
    options: { interval: 0 },
  });
  const warnings = [];
  hub.on("warning", (warning) => warnings.push(warning));
  disk.isFull = true;
  void hub.sensors.setInterval(1, seconds(1));
  expect(await listen(2.5)).toEqual([]);
  disk.isFull = false;
  expect(await listen(10)).toHaveLength(13);
  expect(warnings).toEqual(["Readings cannot be stored: disk full"]);
});

test("storage that is full stops neither half", async () => {
  const { listen, sensors, settle, hub, node } = await rig({
    registry: { store: memoryPoints() },
    options: { name: "porch", interval: 0 },
  });
  const warnings = [];
  for (const each of [hub, node]) {
    each.on("warning", (warning) => warnings.push(warning));
    each.board.storage.set = () => {
      throw new Error("disk full");
    };
  }
  await settle(sensors.setInterval(1, seconds(1)));
  expect(await listen(2.5)).toMatchObject(Array(2).fill({ name: "porch" }));
  expect(warnings).toContain("The sensor's settings hold only until a restart: disk full");
});

test("bad requests name their cause, and change nothing", async () => {
  const { sensors } = await rig();
  expect(() => sensors.setName(9, "x")).toThrow("no sensor node with the short address 9");
  expect(() => sensors.setName(1, "a\x1b[2J")).toThrow("control characters");
  expect(() => sensors.setName(1, "x".repeat(65))).toThrow("at most 64");
  await expect(sensors.setInterval(1, seconds(7000))).rejects.toThrow("6553.5 s");
  await expect(sensors.calibrate(1, 0, NaN)).rejects.toThrow("not NaN");
  expect([sensors.name(1), sensors.interval(1)]).toEqual([undefined, seconds(5)]);
});

test.each(["setup", "start"])(
  "a plugin's own point named reading, declared in its %s, takes the sensor's place",
  async (when) => {
    const declare = (points) => points.reading("reading", { type: "number", unit: "mm", initial: 7 });
    const setup = ({ points }) =>
      when === "setup" ? (declare(points), {}) : { start: () => void declare(points) };
    const { hub, sim } = await line({
      hub: () => [sensorCollector()],
      node: () => [sensor(), { name: "own", needs: [pointsService], setup }],
    });
    await sim.run(seconds(20));
    expect(hub.sensors.history(1)).toMatchObject([{ value: 7, units: "mm" }]);
  },
);
