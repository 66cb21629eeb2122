// What a radio has put on the air, from the little that it tells. Every error is on the side of too much.
import type { Microseconds, TransmitStatus } from "@rum-mesh/hal";
import { airtime, CSMA, MAX_FRAME_LENGTH, type Phy } from "@rum-mesh/ieee802154";

/** In the first byte of the frame control field. */
const ACK_REQUEST = 0x20;
const ACK_LENGTH = 3;
const MAX_ATTEMPTS = 1 + CSMA.maxRetries;

const wantsAck = (frame: Uint8Array) => ((frame[0] ?? 0) & ACK_REQUEST) !== 0;

/** Of the ACK that the radio has sent by itself for a frame that it hands up. */
export function ackAirtime(phy: Phy, frame?: Uint8Array): Microseconds {
  return !frame || wantsAck(frame) ? airtime(phy, ACK_LENGTH) : 0;
}

/** The most that a round can take. */
export function worstAirtime(phy: Phy): Microseconds {
  return MAX_ATTEMPTS * airtime(phy, MAX_FRAME_LENGTH);
}

/**
 * A radio does not say how many attempts it made. But each takes the frame's airtime and at least an ACK's, in which the radio
 * waits for that, so no more were made than fit in the time of the round. Back-offs and a slow host only add to the count.
 */
export function roundAirtime(
  phy: Phy,
  frame: Uint8Array,
  status: TransmitStatus,
  took: Microseconds,
): Microseconds {
  const once = airtime(phy, frame.length);
  if (!wantsAck(frame)) return status === "channel-busy" ? 0 : once;
  if (status === "no-ack") return MAX_ATTEMPTS * once;
  const fitting = Math.floor(took / (once + ackAirtime(phy)));
  return (
    once *
    (status === "sent" ? Math.min(Math.max(fitting, 1), MAX_ATTEMPTS) : Math.min(fitting, MAX_ATTEMPTS - 1))
  );
}
