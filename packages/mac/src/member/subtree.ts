import type { Beaconer } from "../parent/beaconing";
import type { Link } from "../link/link";
import type { Children } from "../parent/children";
import type { Sighting } from "../scanning";
import type { Place } from "./place";
import type { Branch } from "./membership";

/** How many scans a router tries with its subtree before it lets the subtree go. */
const SCANS_WITH_SUBTREE = 3;

/**
 * What becomes of a router's children when it moves. It first tries to take them along, and then asks
 * only parents that are no deeper than it was, since those cannot be its own descendants. Failing
 * that it releases them, and each node finds its own way, through a former leaf if need be.
 */
export class Subtree implements Branch {
  /** The place in which the children know this router. */
  #place: Place | undefined;

  constructor(
    private readonly link: Link,
    private readonly children: Children,
    private readonly beaconer: Beaconer,
  ) {}

  suits({ channel, beacon }: Sighting): boolean {
    const place = this.#place;
    if (!place || this.children.size === 0) return true;
    return channel === place.channel && beacon.panId === place.panId && beacon.hops <= place.hops;
  }

  searchFailed(scans: number, resume: () => void): void {
    if (scans < SCANS_WITH_SUBTREE) resume();
    else this.released(resume);
  }

  released(resume: () => void): void {
    const place = this.#place;
    if (!place || this.children.size === 0) return resume();
    this.link.tune(place);
    this.children.releaseAll(place, () => {
      this.link.tune({ channel: place.channel, panId: place.panId });
      resume();
    });
  }

  placed(place: Place): void {
    const former = this.#place;
    this.#place = place;
    // Under a new address the router is out of its children's reach, as they will find.
    if (former?.address !== place.address)
      for (const child of this.children.addresses()) this.children.remove(child);
    else if (former.hops !== place.hops) this.children.announce(place);
    // Unasked, for the nodes nearby that are waiting to scan again.
    this.beaconer.sendSoon();
  }
}
