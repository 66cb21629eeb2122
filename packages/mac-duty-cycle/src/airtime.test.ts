import { PHYS } from "@rum-mesh/ieee802154";
import { expect, test } from "vitest";
import { roundAirtime } from "./airtime";

/** Each takes 20 ms at 20 kb/s. */
const [UNICAST, BROADCAST] = [0x61, 0x41].map((control) => new Uint8Array(42).fill(control));

test.each([
  ["a quick success", UNICAST, "sent", 30, 1],
  ["the quickest success at the second attempt", UNICAST, "sent", 2 * 20 + 6 + 5, 2],
  ["a success that a slow host reports late", UNICAST, "sent", 5000, 4],
  ["a success on a link with no airtime", UNICAST, "sent", 0, 1],
  ["a failure", UNICAST, "no-ack", 0, 4],
  ["a channel that is busy at once", UNICAST, "channel-busy", 10, 0],
  ["a channel that is busy late", UNICAST, "channel-busy", 500, 3],
  ["a broadcast", BROADCAST, "sent", 500, 1],
  ["a broadcast that never went", BROADCAST, "channel-busy", 500, 0],
])("%s counts for as many attempts as it can have had", (_, frame, status, milliseconds, attempts) => {
  expect(roundAirtime(PHYS["bpsk-20"], frame, status, 1000 * milliseconds)).toBe(attempts * 20_000);
});
