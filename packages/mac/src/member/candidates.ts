import { BROADCAST } from "@rum-mesh/ieee802154";
import { MAX_ADDRESS, Superframe } from "../frames/fields";
import type { Beacon } from "../frames/types";
import type { Link } from "../link/link";
import type { Sighting } from "../scanning";

/** Whether a beacon comes from a parent that a node of this network could join. */
export function offersAPlace(beacon: Beacon, link: Link): boolean {
  return (
    beacon.networkId === link.networkId &&
    // RUM leaves this bit clear. A beacon that sets it belongs to another kind of network.
    (beacon.superframe & Superframe.associationPermit) === 0 &&
    beacon.hops < link.maxHops &&
    beacon.source <= MAX_ADDRESS &&
    beacon.panId !== BROADCAST
  );
}

/** The parents, best first and each once: by LQI, fewest hops and RSSI, or in demo mode by RSSI alone. */
export function rankParents(sightings: readonly Sighting[], demoMode: boolean): Sighting[] {
  const ranked = sightings.toSorted((a, b) =>
    demoMode ? b.rssi - a.rssi : b.lqi - a.lqi || a.beacon.hops - b.beacon.hops || b.rssi - a.rssi,
  );
  return ranked.filter((sighting) => sighting === ranked.find((other) => sameParent(sighting, other)));
}

export function sameParent(a: Sighting, b: Sighting): boolean {
  return a.channel === b.channel && a.beacon.panId === b.beacon.panId && a.beacon.source === b.beacon.source;
}
