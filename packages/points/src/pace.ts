import type { NodeContext } from "@rum-mesh/core";
import { type Board, type Microseconds, seconds } from "@rum-mesh/hal";
import { airtime, MAX_FRAME_LENGTH, PHYS } from "@rum-mesh/ieee802154";
import type { Mac } from "@rum-mesh/mac";

/** How long the longest frame is on the air: 4.3 ms at 250 kb/s. Pauses are counted in these, so that they suit any PHY. */
export function frameTime({ radio }: Board): Microseconds {
  return airtime(PHYS[radio.phy], MAX_FRAME_LENGTH);
}

/** The longest from one status to the next of a node that is on hold. The coordinator so learns when its twin has gone. */
export function holdInterval(sleepPeriod: Microseconds = 0): Microseconds {
  return Math.max(seconds(20), sleepPeriod);
}

/** A node's delay for what all may want to send at one instant. Addresses are issued from 1 upward, so the delays are even. */
export function slotOf(
  { board, mac }: NodeContext & { readonly mac: Mac },
  { step, longest }: { readonly step: number; readonly longest: Microseconds },
): Microseconds {
  return ((mac.network?.address ?? 0) * step * frameTime(board)) % longest;
}
