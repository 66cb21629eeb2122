import { type Microseconds, milliseconds } from "@rum-mesh/hal";
import type { Phy } from "@rum-mesh/ieee802154";
import { fullHop } from "../timing";

/** Atmel's firmware sends an answer this long after the question, from the buffer in which it would write the next. */
const SEND_DELAY = milliseconds(7);

/** How long after a frame for a node with Atmel's firmware the next may go. */
export function answerTime(phy: Phy): Microseconds {
  return SEND_DELAY + fullHop(phy);
}
