import { randomBytes } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import { linuxBoard } from "@rum-mesh/board-linux";
import { createNode } from "@rum-mesh/core";
import { milliseconds, seconds } from "@rum-mesh/hal";
import { coordinator, endNode } from "@rum-mesh/mac";
import type { Outcome } from "./frames";
import type { Candidate } from "./station";

const JOINING_TIME_MS = 30_000;
const SLEEP_PERIOD = milliseconds(250);
const PINGS = 5;

/** The whole MAC, with a key that nobody else has: a coordinator, and an end node that sleeps. */
export async function network(
  a: Candidate,
  b: Candidate,
  pan: { channel: number; panId: number },
): Promise<Outcome> {
  const options = { ...pan, key: randomBytes(16) };
  const root = createNode({
    board: linuxBoard({ radio: a.radio, eui64: a.eui64 }),
    plugins: [coordinator(options)],
  });
  const sleeper = createNode({
    board: linuxBoard({ radio: b.radio, eui64: b.eui64 }),
    plugins: [endNode({ ...options, sleep: { period: SLEEP_PERIOD } })],
  });
  try {
    await root.start();
    await sleeper.start();
    const start = performance.now();
    while (!sleeper.mac.network && performance.now() - start < JOINING_TIME_MS) await setTimeout(50);
    const joined = ((performance.now() - start) / 1000).toFixed(1);
    const address = sleeper.mac.network?.address;
    if (address === undefined)
      return { passed: false, detail: `${b.name} has not joined ${a.name} after ${joined} s` };

    let answered = 0;
    for (let i = 0; i < PINGS; i++) {
      await setTimeout(SLEEP_PERIOD / 1000);
      if ((await root.mac.ping(address, { timeout: seconds(3) })).status === "answered") answered++;
    }
    const detail = `${b.name} joined ${a.name} in ${joined} s, slept, and answered ${answered} of ${PINGS} pings`;
    return { passed: answered >= PINGS - 1, detail };
  } finally {
    await Promise.all([sleeper.stop(), root.stop()]);
  }
}
