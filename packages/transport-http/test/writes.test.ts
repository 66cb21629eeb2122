import { expect, test } from "vitest";
import { eventually } from "#support/serving";
import { served } from "#support/site";

const SCENARIO = `
network: { channel: 20 }
nodes:
  - { name: C, role: coordinator }
  - { name: R, role: router }
  - { name: E, role: end, apps: [ipso, sensor] }
links: [[C, R], [R, E]]`;

test("behind a router that is off, a calibration, an interval and the LED are pending, and then confirmed", async () => {
  const { api, get, network } = await served({ scenario: SCENARIO, speed: 100 });
  const controls = () =>
    Promise.all(
      ["reading-cal1", "reading-interval", "led"].map((name) => get(`/api/nodes/E/points/${name}`)),
    );
  network.powerOff("R");
  const answers = await Promise.all([
    api("POST /api/nodes/E/calibration", { value: 80 }),
    api("PUT /api/nodes/E/interval", { interval: 10 }),
    api("PUT /api/nodes/E/led", { on: true }),
  ]);
  expect(answers).toMatchObject(Array(3).fill({ status: 202, body: { state: "pending" } }));
  expect(await controls()).toMatchObject(Array(3).fill({ write: { state: "pending" } }));
  network.powerOn("R");
  await eventually(async () =>
    expect(await controls()).toMatchObject(
      [80, 10, true].map((value) => ({ value, write: { state: "confirmed" } })),
    ),
  );
  expect([(await get("/api/nodes/E")).interval, network.node("E").board.leds[0].on]).toEqual([10, true]);
});

test("a second calibration point with no first fails, with the reason", async () => {
  const { api, get } = await served({ scenario: SCENARIO });
  const reason = expect.stringContaining("There is no first point");
  expect(await api("POST /api/nodes/E/calibration", { point: 1, value: 80 })).toMatchObject({
    status: 502,
    body: { error: reason },
  });
  expect(await get("/api/nodes/E/points/reading-cal2")).toMatchObject({
    value: null,
    write: { state: "failed", reason },
  });
});

test("a write that has expired on its way fails, and is not carried out", async () => {
  const { api, get, network } = await served({ scenario: SCENARIO, speed: 100 });
  network.powerOff("R");
  await Promise.all([
    api("PUT /api/nodes/E/points/led", { value: true, expires: 2 }),
    api("PUT /api/nodes/E/interval", { interval: 10, expires: 2 }),
  ]);
  network.powerOn("R");
  const write = { state: "failed", reason: "It has expired" };
  await eventually(async () => {
    expect(await get("/api/nodes/E/points/led")).toMatchObject({ value: false, write });
    expect(await get("/api/nodes/E/points/reading-interval")).toMatchObject({ value: 5, write });
  });
  expect(await api("PUT /api/nodes/E/led", { on: true, expires: 0 })).toMatchObject({
    status: 400,
    body: { field: "expires" },
  });
});
