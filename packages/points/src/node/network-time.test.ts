import { expect, test } from "vitest";
import { NetworkTime } from "./network-time";

const [OFFSET, QUICK] = [1_000_000, 100];

/** A node whose uptime is `OFFSET` behind the coordinator's time. */
function node() {
  let now = 0;
  const time = new NetworkTime({ now: () => 1000 * now });
  /** Asks after a pause, and gives the error of the offset then. */
  function ask(pause, up, down) {
    const uptime = (now += pause);
    now += up + down;
    time.take({ uptime, epoch: 1, time: OFFSET + uptime + up, correction: 0 }, QUICK);
    return time.offset - OFFSET;
  }
  return { time, ask };
}

test("a jam does not set the time, and one quick trip each way does", () => {
  const { time, ask } = node();
  for (let i = 0; i < 4; i++) ask(1000, 5000, 20);
  expect(time.isSet).toBe(false);
  expect([Math.abs(ask(1000, 20, 3000)) < 5, time.isSet]).toEqual([true, true]);
});

test("a path that is always slow sets it at the third trip", () => {
  const { time, ask } = node();
  expect([1, 2, 3].map(() => (ask(1000, 200, 200), time.isSet))).toEqual([false, false, true]);
});

test("after a long outage a lopsided trip moves the offset no further than it must", () => {
  const { ask } = node();
  expect(ask(0, 10, 70)).toBe(-30);
  expect(ask(7_200_000, 900, 10)).toBe(-11);
});
