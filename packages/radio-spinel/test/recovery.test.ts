import { dongleFaults } from "@rum-mesh/bench/dongles";
import { milliseconds, seconds } from "@rum-mesh/hal";
import { spinelRadio } from "@rum-mesh/radio-spinel";
import { createSimulation } from "@rum-mesh/sim";
import { describe, expect, test } from "vitest";
import { addDongle, frameTo, pair, station } from "./support";

const SEED = Number(process.env.SEED ?? 1);
const counted = ({ faults }) => Object.keys(faults).filter((fault) => faults[fault] > 0);

describe.each(["generic", "usb"])("an idle %s RCP", (variant) => {
  test.each([
    ["reset", "reset"],
    ["quiet-reset", "reset"],
    ["unplug", "disconnect"],
    ["disconnect", "disconnect"],
    ["dead-line", "silence"],
    ["corrupt-in", "silence"],
    ["corrupt-out", "garbage"],
    ["garbage", "garbage"],
    ["hang", "silence"],
  ])("has its settings back within 5 s of %s, which counts as %s", async (fault, kind) => {
    const { sim, model, radio, host, peer, events } = await pair({ variant });
    model.inject(fault);
    await sim.run(seconds(5));
    expect([await peer.send(frameTo(1, 2)), await host.send(frameTo(2))]).toEqual(["sent", "sent"]);
    expect(host.received).toHaveLength(1);
    const expected = variant === "usb" && kind === "reset" ? "disconnect" : kind;
    expect(radio.inspect()).toMatchObject({ state: "ready", [expected]: 1 });
    expect(events[1]).toMatchObject({ kind: "fault", fault: expected });
  });
});

test("a radio that finishes no transmit has its stack reset, and then its processor", async () => {
  const { sim, model, radio, host } = await pair();
  model.inject("stuck-radio");
  const start = sim.clock.now();
  while ((await host.send(frameTo(2))) !== "sent") expect(sim.clock.now() - start).toBeLessThan(seconds(5));
  expect(radio.faults.silence).toBe(2);
});

test("in an outage a frame that was taken ends as no-ack, later ones as channel-busy, and none is sent afterwards", async () => {
  const { sim, model, host, air, events } = await pair();
  const taken = host.send(frameTo(2));
  model.inject("unplug", seconds(3));
  expect([await taken, await host.send(frameTo(2))]).toEqual(["no-ack", "channel-busy"]);
  await sim.run(seconds(5));
  expect(air).toEqual([]);
  expect(events.at(-1).outage).toBeGreaterThanOrEqual(seconds(3));
});

test("a frame whose completion is lost ends as no-ack while its receiver would still know a copy", async () => {
  const { sim, model, host, peer } = await pair();
  model.inject("corrupt-out");
  const start = sim.clock.now();
  expect([await host.send(frameTo(2)), peer.received.length]).toEqual(["no-ack", 1]);
  expect(sim.clock.now() - start).toBeLessThan(milliseconds(400));
});

test.each(["reset", "unplug", "hang", "corrupt-in", "corrupt-out"])(
  "a measurement outlasts %s",
  async (fault) => {
    const { model, host } = await pair();
    model.inject(fault);
    expect(await host.energy()).toBeLessThan(-100);
  },
);

test("what is asked for during an outage holds afterwards", async () => {
  const { sim, model, radio, peer } = await pair();
  model.inject("unplug");
  radio.configure({ channel: 26, shortAddress: 5 });
  peer.radio.configure({ channel: 26 });
  await sim.run(seconds(3));
  expect(await peer.send(frameTo(5, 2))).toBe("sent");
  radio.listen(false);
  model.inject("reset");
  await sim.run(seconds(1));
  expect(await peer.send(frameTo(5, 2))).toBe("no-ack");
});

test("a line full of text between the packets costs no frame, and counts once a second", async () => {
  const { sim, model, radio, host, peer } = await pair();
  for (let i = 0; i < 100; i++) {
    model.inject("garbage");
    await peer.send(frameTo(1, 2));
    await sim.run(milliseconds(25));
  }
  expect([host.received.length, counted(radio), radio.faults.garbage]).toEqual([100, ["garbage"], 3]);
});

test("a dongle that is away for a day is tried every second, and a connect that hangs is given up", async () => {
  const sim = createSimulation();
  const { model } = addDongle(sim);
  let attempts = 0;
  const connect = async () => (++attempts === 2 ? new Promise(() => {}) : model.connect());
  const { radio } = await station(sim, spinelRadio({ clock: sim.clock, connect }));
  model.inject("unplug", seconds(86_400));
  await sim.run(seconds(86_402));
  expect([radio.isReady, Math.round(attempts / 1000)]).toEqual([true, 86]);
});

test("a host that stalls takes the waiting answer for what it is, and not for silence", async () => {
  const sim = createSimulation();
  const { model } = addDongle(sim);
  // While it is stalled its timers and its input wait, and afterwards the timers run first, as in Node.js.
  let held;
  const whenRunning =
    (list, action) =>
    (...args) =>
      held ? held[list].push(() => action(...args)) : action(...args);
  const clock = {
    now: () => sim.clock.now(),
    timer: (callback) => sim.clock.timer(whenRunning("timers", callback)),
  };
  const connect = () => {
    const stream = model.connect();
    return {
      write: (bytes) => stream.write(bytes),
      close() {},
      read: (onData, onEnd) => stream.read(whenRunning("input", onData), onEnd),
    };
  };
  const { radio } = await station(sim, spinelRadio({ clock, connect }), { shortAddress: 1 });
  await station(sim, sim.addBoard({ at: [5, 0] }).radio, { shortAddress: 2 });
  const statuses = [];
  radio.transmit(frameTo(2), (status) => statuses.push(status));
  held = { timers: [], input: [] };
  await sim.run(seconds(10));
  const actions = [...held.timers, ...held.input];
  held = undefined;
  for (const action of actions) action();
  await sim.run(seconds(3));
  expect([statuses, counted(radio)]).toEqual([["sent"], []]);
});

test("inspect shows the longest recent round trip", async () => {
  expect(parseFloat((await pair()).radio.inspect().lag)).toBeLessThan(3);
  const { sim, radio } = await pair({ lag: milliseconds(20), jitter: milliseconds(10) });
  await sim.run(seconds(60));
  expect(parseFloat(radio.inspect().lag)).toSatisfy((lag) => lag > 50 && lag < 61);
});

test.each([{}, { keyed: true }, { variant: "usb" }, { lag: milliseconds(30), jitter: milliseconds(20) }])(
  "a network with %o gets over every kind of fault under traffic, with no duplicate",
  async (options) => {
    const result = await dongleFaults({ seed: SEED, count: 30, ...options });
    expect(result).toMatchObject({ duplicates: 0, moves: 0 });
    expect(result.noticed).toBeGreaterThanOrEqual(27);
    expect(Math.max(...Object.values(result.slowest))).toBeLessThan(options.variant || options.lag ? 6 : 5);
  },
);

test("resets and unpluggings lose next to no message", async () => {
  const { lost, sent } = await dongleFaults({ seed: SEED, count: 30, kinds: ["reset", "unplug"] });
  expect(lost / sent).toBeLessThan(0.001);
});
