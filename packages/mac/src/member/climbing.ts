import type { NodeContext } from "@rum-mesh/core";
import { seconds, type Timer } from "@rum-mesh/hal";
import type { Role } from "../frames/fields";
import type { AssociationResponse } from "../frames/types";
import type { Link } from "../link/link";
import type { Sighting } from "../scanning";
import { associationRequest, type Place, placeBelow, responseWait } from "./place";

/** Only a link that loses next to nothing is worth a move, or one no worse than the present. */
const GOOD_LQI = 250;
/**
 * A move waits at random up to this long, for the nodes above may move first and make it needless. Each
 * costs the coordinator as much as a join, so one that saves a single hop is in no hurry.
 */
const WAIT = { severalHops: seconds(40), oneHop: seconds(600) };
/** An unanswered request is repeated at random within this time, which doubles each time up to `WAIT.oneHop`. */
const FIRST_RETRY = seconds(8);
/** How often a better parent is asked before the node settles for the present one. */
const MAX_TRIES = 2;

/**
 * Keeps the tree shallow. A node joins the first parent that it finds, and after a failure that can be a
 * long way round. When it overhears a better one it asks that too, and moves once it has the answer.
 * If only the answer was lost, the coordinator has moved the node already. So it asks until it has one,
 * in the end from its present parent.
 */
export class Climber {
  readonly #timer: Timer;
  #place: Place | undefined;
  #parentLqi = 0;
  #best: Sighting | undefined;
  #asked: Sighting | undefined;
  #dueAt = 0;
  #tries = 0;

  constructor(
    private readonly context: NodeContext,
    private readonly link: Link,
    private readonly role: Role,
  ) {
    this.#timer = context.clock.timer(() => this.#ask());
  }

  /** The node has this place, or none. */
  update(place: Place | undefined): void {
    if (place?.parent !== this.#place?.parent) {
      this.#parentLqi = this.link.lqi;
      this.#reset();
    }
    this.#place = place;
  }

  /** Weighs a parent. One that is less deep than this node cannot be its descendant. */
  consider(sighting: Sighting): void {
    const place = this.#place;
    const { beacon, lqi } = sighting;
    if (!place || this.#asked || beacon.panId !== place.panId || beacon.source === place.parent) return;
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
    const place =
      this.#asked?.beacon.source === response.source ? placeBelow(this.#asked, response) : undefined;
    if (place) this.#reset();
    return place;
  }

  #ask(): void {
    const [best, place] = [this.#best, this.#place];
    if (!best || !place) return;
    const isWorthIt = hopsSaved(best, place) >= 1 && this.#tries < MAX_TRIES;
    if (!isWorthIt && !this.#asked) return this.#reset();
    const asked = isWorthIt
      ? best
      : { ...best, beacon: { ...best.beacon, source: place.parent, hops: place.hops - 1 } };
    this.#asked = asked;
    const { board } = this.context;
    const spread = Math.min(FIRST_RETRY * 2 ** this.#tries++, WAIT.oneHop);
    this.#timer.start(responseWait(this.link.phy, place.hops) + board.random.below(spread));
    this.link.send(associationRequest(asked, board.eui64, this.role));
  }

  #reset(): void {
    this.#best = this.#asked = undefined;
    this.#tries = 0;
    this.#timer.stop();
  }
}

function hopsSaved({ beacon }: Sighting, place: Place): number {
  return place.hops - (beacon.hops + 1);
}
