import { type Microseconds, seconds } from "@rum-mesh/hal";
import { hopTime, type Phy } from "@rum-mesh/ieee802154";
import type { Network } from "../api";
import type { Outgoing } from "../frames/encode";
import { COORDINATOR, MAX_ADDRESS, type Role } from "../frames/fields";
import type { AssociationRequest, AssociationResponse } from "../frames/types";
import type { Sighting } from "../scanning";

/** What Atmel's firmware waits for a response. */
const RESPONSE_WAIT = seconds(1);
/** For each hop: a request, a routing frame and a response, twice over for retries. */
const FRAMES_PER_HOP = 6;
const ASSOCIATION_FRAME_LENGTH = 22;

/** A place below a parent. */
export interface Place extends Network {
  readonly parent: number;
}

export function associationRequest(
  { beacon }: Sighting,
  eui64: bigint,
  role: Role,
): Outgoing<AssociationRequest> {
  return { kind: "association-request", destination: beacon.source, eui64, parent: beacon.source, role };
}

/** The place that a response gives. It gives none with the 0xffff of Atmel's coordinator when that is full. */
export function placeBelow(
  { channel, beacon }: Sighting,
  { source, address }: AssociationResponse,
): Place | undefined {
  if (address === COORDINATOR || address > MAX_ADDRESS || address === source) return undefined;
  return { channel, panId: beacon.panId, address, parent: source, hops: beacon.hops + 1 };
}

/** Not a spread, after which V8 gives every place a shape of its own, and the packet path reads them all slowly. */
export function atDepth({ channel, panId, address, parent }: Place, hops: number): Place {
  return { channel, panId, address, parent, hops };
}

/** How long the answer may take through a parent this deep. */
export function responseWait(phy: Phy, parentHops: number): Microseconds {
  return RESPONSE_WAIT + (parentHops + 1) * FRAMES_PER_HOP * hopTime(phy, ASSOCIATION_FRAME_LENGTH);
}
