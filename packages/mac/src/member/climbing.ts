import type { NodeContext } from "@rum-mesh/core";
import { seconds, type Timer } from "@rum-mesh/hal";
import type { Role } from "../frames/fields";
import type { AssociationResponse } from "../frames/types";
import type { Link } from "../link/link";
import type { Sighting } from "../scanning";
import { associationRequest, type Place, placeBelow } from "./place";

/** Only a link that loses next to nothing is worth a move, or one no worse than the present. */
const GOOD_LQI = 250;
/**
 * A move waits at random up to this long, for the nodes above may move first and make it needless. Each
 * costs the coordinator as much as a join, so one that saves a single hop is in no hurry.
 */
const WAIT = { severalHops: seconds(40), oneHop: seconds(600) };

/**
 * Keeps the tree shallow. A node joins the first parent that it finds, and after a failure that can be a
 * long way round. When it overhears a better one it asks that too, and moves once it has the answer.
 */
export class Climber {
  readonly #timer: Timer;
  #place: Place | undefined;
  #parentLqi = 0;
  #best: Sighting | undefined;
  #asked: Sighting | undefined;
  #dueAt = 0;

  constructor(
    private readonly context: NodeContext,
    private readonly link: Link,
    role: Role,
  ) {
    this.#timer = context.clock.timer(() => {
      const [best, place] = [this.#best, this.#place];
      this.#best = undefined;
      if (!best || !place || hopsSaved(best, place) < 1) return;
      this.#asked = best;
      link.send(associationRequest(best, context.board.eui64, role));
    });
  }

  /** The node has this place, or none. */
  update(place: Place | undefined): void {
    if (place?.parent !== this.#place?.parent) {
      this.#parentLqi = this.link.lqi;
      this.#best = this.#asked = undefined;
      this.#timer.stop();
    }
    this.#place = place;
  }

  /** Weighs a parent. One that is less deep than this node cannot be its descendant. */
  consider(sighting: Sighting): void {
    const place = this.#place;
    const { beacon, lqi } = sighting;
    if (!place || beacon.panId !== place.panId || beacon.source === place.parent) return;
    const saved = hopsSaved(sighting, place);
    if (saved < 1 || lqi < Math.min(GOOD_LQI, this.#parentLqi)) return;
    if (this.#best && this.#best.beacon.hops <= beacon.hops) return;

    this.#best = sighting;
    const wait = this.context.board.random.below(saved > 1 ? WAIT.severalHops : WAIT.oneHop);
    if (this.#timer.running && this.#dueAt <= this.context.clock.now() + wait) return;
    this.#dueAt = this.context.clock.now() + wait;
    this.#timer.start(wait);
  }

  /** The new place, if this is the answer of the parent that was asked. */
  onResponse(response: AssociationResponse): Place | undefined {
    return this.#asked?.beacon.source === response.source ? placeBelow(this.#asked, response) : undefined;
  }
}

function hopsSaved({ beacon }: Sighting, place: Place): number {
  return place.hops - (beacon.hops + 1);
}
