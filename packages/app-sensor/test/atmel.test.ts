// Settings of a node that speaks only Atmel's protocol.
import { seconds } from "@rum-mesh/hal";
import { DataType, macService } from "@rum-mesh/mac";
import { createNetwork, parseScenario } from "@rum-mesh/sim";
import { expect, test } from "vitest";
import { decodeSensorMessage, encodeSensorMessage } from "../src/codec";

/** Like Atmel's firmware, it is silent until it has an interval, and forgets all at a restart. */
function firmware(heard, { points }) {
  function setup({ mac, clock }) {
    let [name, interval] = ["", 0];
    const send = (message) => port.send(0, encodeSensorMessage({ address: 2, units: "degF", ...message }));
    const timer = clock.timer(report);
    function report() {
      send({ kind: "reading", value: "70", name });
      if (interval > 0) timer.start(interval);
    }
    const port = mac.port(DataType.application, ({ payload }) => {
      const message = decodeSensorMessage(payload);
      heard.push(message);
      if (message.kind === "set-name") name = message.name;
      if (message.kind === "raw-request") send({ kind: "raw-value", raw: 512 });
      if (message.kind === "calibration-request") send({ kind: "calibration-info", points });
      if (message.kind !== "reading-request") return;
      interval = seconds(message.tenths / 10);
      report();
    });
    return {};
  }
  return { name: "firmware", needs: [macService], setup };
}

async function chain({ points = 2 } = {}) {
  const heard = [];
  const network = createNetwork(
    parseScenario(`network: { channel: 20 }
nodes: [{ name: C, role: coordinator }, { name: R, role: router }, { name: E, role: end }]
links: [[C, R], [R, E]]`),
    { plugins: ({ name }) => (name === "E" ? [firmware(heard, { points })] : []) },
  );
  const { simulation } = network;
  const pass = (time) => simulation.run(seconds(time));
  await pass(90);
  const hub = () => network.coordinator.stack;
  return {
    ...{ network, hub, pass, heard },
    settle: (promise) => simulation.settle(promise, seconds(600)),
    setting: (name) =>
      hub()
        .registry.settings(2)
        .find((each) => each.name === name),
    async restart(name) {
      network.powerOff(name);
      await pass(1);
      network.powerOn(name);
      await pass(1);
    },
  };
}

test("its interval and calibration are pending while it is cut off, over a restart too, and then confirmed", async () => {
  const { network, hub, pass, heard, setting, restart } = await chain();
  const standing = () => ["reading-interval", "reading-cal1"].map(setting);
  network.powerOff("R");
  void hub().sensors.setInterval(2, seconds(10));
  void hub().sensors.calibrate(2, 0, 72.5);
  await pass(600);
  await restart("C");
  expect(standing()).toMatchObject(Array(2).fill({ value: undefined, write: { state: "pending" } }));
  network.powerOn("R");
  await pass(400);
  expect(standing()).toMatchObject([10, 72.5].map((value) => ({ value, write: { state: "confirmed" } })));
  expect(heard).toContainEqual({ kind: "calibration-point", index: 0, value: "72.5000" });
  expect(hub().sensors.lastReading(2)).toMatchObject({ value: 70, units: "degF" });
});

test("its interval is unknown after it restarts, and it is given its name again", async () => {
  const { hub, pass, heard, settle, restart } = await chain();
  hub().sensors.setName(2, "greenhouse");
  await settle(hub().sensors.setInterval(2, seconds(10)));
  await restart("C");
  expect(hub().sensors.interval(2)).toBe(seconds(10));
  await restart("E");
  await pass(60);
  expect(hub().sensors.interval(2)).toBeUndefined();
  heard.length = 0;
  await settle(hub().sensors.setInterval(2, seconds(10)));
  await pass(60);
  expect(heard.filter(({ kind }) => kind === "set-name")).toEqual([{ kind: "set-name", name: "greenhou" }]);
});

test("a second point that it would refuse fails with the reason, and is not sent", async () => {
  const { hub, heard, settle } = await chain({ points: 1 });
  await expect(settle(hub().sensors.calibrate(2, 1, 80))).rejects.toThrow("There is no first point");
  expect(await settle(hub().sensors.calibrate(2, 0, 70))).toBe(512);
  await expect(settle(hub().sensors.calibrate(2, 1, 80))).rejects.toThrow("only one point");
  expect(heard.filter(({ kind }) => kind === "calibration-point")).toMatchObject([{ index: 0 }]);
});

test("a write that has expired is not sent again, and is not called failed if it was sent", async () => {
  const { network, hub, pass, heard, setting } = await chain();
  network.powerOff("R");
  void hub().sensors.setInterval(2, seconds(10), { timeout: seconds(20) });
  await pass(300);
  network.powerOn("R");
  await pass(400);
  expect(setting("reading-interval").write).toMatchObject({
    state: "pending",
    reason: expect.stringContaining("expired"),
  });
  expect(heard).toEqual([]);
});

test("an interval for a node of ours with no sensor fails", async () => {
  const { hub, settle } = await chain();
  await expect(settle(hub().sensors.setInterval(1, seconds(10)))).rejects.toThrow("does not run the sensor");
});
