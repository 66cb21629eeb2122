import { type Microseconds, milliseconds } from "@rum-mesh/hal";
import type { Phy } from "@rum-mesh/ieee802154";

/** How long a sleeping node listens after each frame that it sends (AVR2070's firmware). */
export function listenWindow(phy: Phy): Microseconds {
  return milliseconds(phy.name === "oqpsk-2450" ? 50 : 200);
}
