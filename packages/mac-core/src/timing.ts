// Every wait of the protocol follows from the three times below, or from the PHY's time for one hop.
import { type Microseconds, milliseconds, type Random, seconds } from "@rum-mesh/hal";
import type { Phy } from "@rum-mesh/ieee802154";
import type { LinkSeam } from "./seams";

/** What an answer from across the tree may take. Atmel's firmware waits this long to be let in. */
export const ANSWER_TIME = seconds(1);
/** The longest that a child with traffic goes without a sign of its parent. It sets how fast the tree heals. */
export const SUPERVISION_TIME = seconds(7.5);
/** For whatever is in no hurry: a small gain, a rare fault, an old measurement. */
export const SLOW_TIME = seconds(600);

/** Nodes that would act together spread out over this time. */
export const JITTER = ANSWER_TIME / 10;
/** The most that a slow host adds to an exchange: a frame takes up to half of it from its radio, and the answer back. */
export const HOST_LAG = ANSWER_TIME / 5;
/** Too short for a person to mind, and long enough for a few frames to cross a busy hop. */
export const MOMENT = ANSWER_TIME / 4;
/** The supervision time of a link with no traffic. */
export const IDLE_SUPERVISION_TIME = Math.round(2.5 * SUPERVISION_TIME);
/** How long a message waits for a way on, and a node keeps a place that leads nowhere. */
export const HOLD_TIME = 4 * SUPERVISION_TIME;
/** A child that has had only ACKs from its parent for this long asks for its status. */
export const STATUS_TIME = 6 * SUPERVISION_TIME;
/** A parent tests a child that has been silent for this long. One that sleeps gets three of its periods more, and is then lost. */
export const CHILD_TIMEOUT = 10 * SUPERVISION_TIME;

/** In place of the time of something that has not happened. A small whole number, which V8 keeps in its object. */
export const LONG_AGO: Microseconds = -(2 ** 30);

/** How long each router holds a frame of registrations, for others to share it. */
export function batchingTime({ fullHop }: LinkSeam): Microseconds {
  return 40 * fullHop;
}

/** How long the answer to a request to join may take through a parent this deep. */
export function responseWait(link: LinkSeam, parentHops: number, isBatched = true): Microseconds {
  return ANSWER_TIME + (parentHops + 1) * (3 * link.fullHop + (isBatched ? batchingTime(link) : 0));
}

/** How long a scan listens on each channel (AVR2070's firmware). */
export function dwellTime(phy: Phy): Microseconds {
  return milliseconds(phy.name === "oqpsk-2450" ? 20 : 120);
}

/** How long a sleeping node listens after each frame that it sends (AVR2070's firmware). */
export function listenWindow(phy: Phy): Microseconds {
  return milliseconds(phy.name === "oqpsk-2450" ? 50 : 200);
}

/** The wait before another try: `first`, doubled so many times but at most `longest`, and up to as much again at random. */
export function backoff(
  random: Random,
  first: Microseconds,
  doublings: number,
  longest: Microseconds,
): Microseconds {
  const least = Math.round(Math.min(first * 2 ** doublings, longest));
  return least + random.below(least);
}
