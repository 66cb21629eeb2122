import { BROADCAST } from "@rum-mesh/ieee802154";
import { MAX_ADDRESS, Superframe } from "../frames/fields";
import type { Beacon } from "../frames/types";
import type { Link } from "../link/link";
import { MAX_SIGHTINGS, type Sighting } from "../scanning";

/** How many parents that gave no answer are remembered. */
const MAX_TRIED = 64;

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

/** The parents that a search knows: those of its last scan and any overheard since, and which it has asked. */
export class Candidates {
  #heard: Sighting[] = [];
  #tried: Sighting[] = [];

  constructor(
    private readonly suits: (parent: Sighting) => boolean,
    private readonly demoMode: boolean,
  ) {}

  /** Those that suit, best first and each once: by LQI, fewest hops and RSSI, or in demo mode by RSSI alone. */
  ranked(): Sighting[] {
    const ranked = this.#heard
      .filter(this.suits)
      .sort((a, b) =>
        this.demoMode ? b.rssi - a.rssi : b.lqi - a.lqi || a.beacon.hops - b.beacon.hops || b.rssi - a.rssi,
      );
    return ranked.filter((sighting) => sighting === ranked.find((other) => sameParent(sighting, other)));
  }

  /**
   * Takes a new scan, and tells whom to ask. While some have yet to be asked it is only those, so that
   * loud beacons with nothing behind them hide no real parent.
   */
  scanned(sightings: Sighting[]): Sighting[] {
    this.#heard = sightings;
    const ranked = this.ranked();
    const untried = ranked.filter((parent) => !this.#tried.some((other) => sameParent(parent, other)));
    if (untried.length > 0 || ranked.length === 0) return untried;
    this.#tried = [];
    return ranked;
  }

  overheard(parent: Sighting): void {
    const known = this.#heard.findIndex((other) => sameParent(parent, other));
    if (known >= 0) this.#heard[known] = parent;
    else if (this.#heard.length < MAX_SIGHTINGS) this.#heard.push(parent);
  }

  asked(parent: Sighting): void {
    this.#tried = [...this.#tried.slice(1 - MAX_TRIED), parent];
  }

  remove(parent: Sighting): void {
    this.#heard = this.#heard.filter((other) => !sameParent(parent, other));
  }

  clear(): void {
    this.#heard = [];
    this.#tried = [];
  }
}

function sameParent(a: Sighting, b: Sighting): boolean {
  return a.channel === b.channel && a.beacon.panId === b.beacon.panId && a.beacon.source === b.beacon.source;
}
