import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { createSimulation } from "../index";

test("timers fire in order of time and then of starting, whatever was restarted or stopped", async () => {
  const delays = [fc.nat(3), fc.nat(200), fc.integer({ min: 16_200, max: 16_500 }), fc.nat(50_000)];
  // Also across the times at which 32 bits change sign and wrap.
  const start = fc.tuple(fc.constantFrom(20_000, 2 ** 31, 2 ** 32, 2 ** 45), fc.nat(20_000));
  const action = fc.record({ timer: fc.nat(19), delay: fc.option(fc.oneof(...delays)) });
  await fc.assert(
    fc.asyncProperty(
      fc.array(action, { maxLength: 80, size: "max" }),
      start,
      async (actions, [edge, before]) => {
        const sim = createSimulation();
        await sim.run(edge - before);
        const fired = [];
        const timers = Array.from({ length: 20 }, (_, i) =>
          sim.clock.timer(() => fired.push([i, sim.clock.now() - (edge - before)])),
        );
        const due = new Map();
        for (const { timer, delay } of actions) {
          due.delete(timer);
          if (delay === null) timers[timer].stop();
          else due.set(timer, delay, timers[timer].start(delay));
        }
        await sim.run(50_000);
        expect(fired).toEqual([...due].sort((a, b) => a[1] - b[1]));
      },
    ),
    { numRuns: 300 },
  );
});

test("code that awaits goes on at the virtual instant at which its promise settled", async () => {
  const sim = createSimulation();
  const wait = (delay) => new Promise((resolve) => sim.clock.timer(resolve).start(delay));
  const times = [];
  void (async () => {
    for (let i = 0; i < 3; i++) {
      await wait(10);
      for (let j = 0; j < 50; j++) await null;
      times.push(sim.clock.now());
    }
  })();
  sim.clock.timer(() => times.push("tick")).start(11);
  await sim.run(100);
  expect(times).toEqual([10, "tick", 20, 30]);
});

test("a run passes on what a timer throws, and gives up on a promise that never settles", async () => {
  const sim = createSimulation();
  sim.clock.timer(() => JSON.parse("{")).start(5);
  await expect(sim.run(10)).rejects.toThrow(SyntaxError);
  await expect(sim.settle(new Promise(() => {}), 1e6)).rejects.toThrow("after 1 simulated seconds");
});

test("a live run wakes for a timer set from outside, never runs ahead of the wall, and can pause", async () => {
  const sim = createSimulation();
  const started = performance.now();
  const live = sim.runLive();
  await sleep(30);
  const firedAt = await new Promise((resolve) =>
    sim.clock.timer(() => resolve(sim.clock.now())).start(20_000),
  );
  expect(firedAt).toBeGreaterThan(45_000);
  expect(firedAt).toBeLessThanOrEqual((performance.now() - started) * 1000);
  live.speed = 0;
  await sleep(1);
  const pausedAt = sim.clock.now();
  await sleep(20);
  expect(sim.clock.now()).toBe(pausedAt);
  await live.stop();
});
