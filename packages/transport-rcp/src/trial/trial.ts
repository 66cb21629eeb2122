import { randomInt } from "node:crypto";
import {
  bothWays,
  channels,
  delivery,
  energy,
  filter,
  firstBytes,
  type Outcome,
  security,
  sleep,
  sniffing,
} from "./frames";
import { network } from "./network";
import { type Candidate, Station } from "./station";

/** How one check of {@link testRadios} ended. */
export interface Finding {
  readonly check: string;
  readonly passed: boolean;
  /** What was measured, or what is wrong. */
  readonly detail: string;
}

/**
 * Tries two 2.4 GHz radios against each other, on a PAN of their own and briefly on every channel, and leaves them closed.
 * It ends early if they do not hear each other.
 */
export async function* testRadios(first: Candidate, second: Candidate): AsyncGenerator<Finding> {
  const panId = randomInt(2, 0xfffe);
  const pair = [new Station(first, panId, 1), new Station(second, panId, 2)] as const;
  const [a, b] = pair;
  const finding = (check: string, { passed, detail }: Outcome): Finding => ({ check, passed, detail });
  let channel: number;
  try {
    for (const station of pair) await station.open();
    const scan = await energy(pair);
    yield finding("energy scan", scan);
    channel = scan.quietest;
    await Promise.all(pair.map((station) => station.change((radio) => radio.configure({ channel }))));

    const there = await delivery(a, b);
    yield finding(`frames from ${a.name} to ${b.name}`, there);
    const back = await delivery(b, a);
    yield finding(`frames from ${b.name} to ${a.name}`, back);
    if (!there.passed || !back.passed) return;

    yield finding("payload filter", await firstBytes(pair));
    yield finding("secured frames", await bothWays(security, pair, "pass unchanged"));
    yield finding("address filter", await bothWays(filter, pair, "frames for others get no ACK"));
    yield finding("sleep", await bothWays(sleep, pair, "each is deaf asleep, sends from sleep, and wakes"));
    yield finding("sniffing", await bothWays(sniffing, pair, "each overhears frames for others"));
    yield finding("channels", await channels(a, b));
  } finally {
    for (const { radio } of pair) await radio.close();
  }
  yield finding("network with a key", await network(first, second, { channel, panId }));
}
