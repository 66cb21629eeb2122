import type { Board, Microseconds } from "@rum-mesh/hal";
import { airtime, MAX_FRAME_LENGTH, PHYS } from "@rum-mesh/ieee802154";

/** How long the longest frame is on the air: 4.3 ms at 250 kb/s. Pauses are counted in these, so that they suit any PHY. */
export function frameTime({ radio }: Board): Microseconds {
  return airtime(PHYS[radio.phy], MAX_FRAME_LENGTH);
}
