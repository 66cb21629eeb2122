// Every wait of the protocol follows from the three times below, or from the PHY's time for one hop.
import { type Microseconds, milliseconds, seconds } from "@rum-mesh/hal";
import { hopTime, MAX_FRAME_LENGTH, type Phy } from "@rum-mesh/ieee802154";

/** What an answer from across the tree may take. Atmel's firmware waits this long to be let in. */
export const ANSWER = seconds(1);
/** The longest that a child with traffic goes without a sign of its parent. It sets how fast the tree heals. */
export const PULSE = seconds(7.5);
/** For whatever is in no hurry: a small gain, a rare fault, an old measurement. */
export const LEISURE = seconds(600);

/** Nodes that would act together spread out over this time. */
export const SPREAD = ANSWER / 10;
/** The most that a slow host adds to an exchange: a frame takes up to half of it from its radio, and the answer back. */
export const LAG = ANSWER / 5;
/** Too short for a person to mind, and long enough for a few frames to cross a busy hop. */
export const MOMENT = ANSWER / 4;
/** The pulse of a link with no traffic. */
export const IDLE_PULSE = Math.round(2.5 * PULSE);
/** How long a message waits for a way on, and a node keeps a place that leads nowhere: an idle pulse to notice, and the rest to mend. */
export const HOLD = 4 * PULSE;
/** A child that has had no word from its parent for this long, and up to the spread more, asks for one. */
export const CHECK = { after: 6 * PULSE, spread: Math.round(1.5 * PULSE) };
/** Longer than any child that is awake stays silent if it checks. */
export const SILENCE = 9 * PULSE;

/** In place of the time of something that has not happened. A small whole number, which V8 keeps in its object. */
export const LONG_AGO: Microseconds = -(2 ** 30);

/** The mean time of one acknowledged hop of a full frame: 6 ms at 250 kb/s, and twelve times that at 20 kb/s. */
export function fullHop(phy: Phy): Microseconds {
  return hopTime(phy, MAX_FRAME_LENGTH);
}

/** How long a frame that is sent again is still known for a copy by the neighbour. */
export function duplicateLifetime(phy: Phy): Microseconds {
  return 256 * fullHop(phy);
}

/** How long the answer to a request to join may take through a parent this deep: three short frames a hop, twice over. */
export function responseWait(phy: Phy, parentHops: number): Microseconds {
  return ANSWER + (parentHops + 1) * 3 * fullHop(phy);
}

/** How long a scan listens on each channel (AVR2070's firmware). */
export function dwellTime(phy: Phy): Microseconds {
  return milliseconds(phy.name === "oqpsk-2450" ? 20 : 120);
}

/** How long a sleeping node listens after each frame that it sends (AVR2070's firmware). */
export function listenWindow(phy: Phy): Microseconds {
  return milliseconds(phy.name === "oqpsk-2450" ? 50 : 200);
}
