import { milliseconds } from "@rum-mesh/hal";
import { expect, test } from "vitest";
import { OverloadDetector } from "./detector";

/** The first verdict on messages that get through every so many ms, from these senders in turn. */
function verdict({ senders = 5, every = 20, wait = (i) => 400 + 10 * i, settledAt = 0 }) {
  const detector = new OverloadDetector(milliseconds(6));
  for (let i = 0; i < 50; i++) {
    const interval = detector.note(i % senders, milliseconds(wait(i)), milliseconds(i * every), settledAt);
    if (interval !== undefined) return interval;
  }
}

test("several senders whose messages wait longer and longer show overload, and how often each got one through", () => {
  expect(verdict({})).toBe(milliseconds(5 * 20));
});

test.each([
  ["a queue that is short", { wait: () => 300 }],
  ["a burst that is clearing", { wait: (i) => 2000 - 10 * i }],
  ["a few senders that queue behind each other", { senders: 3 }],
  ["the trickle through a bad link", { every: 300 }],
  ["a limit that has yet to show its effect", { settledAt: milliseconds(2000) }],
])("%s is no overload", (_, traffic) => {
  expect(verdict(traffic)).toBeUndefined();
});
