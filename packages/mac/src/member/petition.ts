import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import type { Role } from "../frames/fields";
import type { AssociationResponse } from "../frames/types";
import type { Link } from "../link/link";
import { ANSWER, LEISURE, LONG_AGO, responseWait } from "../timing";
import type { Neighbour } from "./neighbours";
import type { Place } from "./uplink";

/**
 * A request for a place that has had no answer. If only the answer was lost, the coordinator has moved the node
 * all the same. So a node goes on asking until it has one, in the end from the parent that it already has.
 */
export class Petition {
  /** How long the answer may take. */
  readonly wait: Microseconds;
  /** When to ask again. */
  readonly repeatAt: Microseconds;
  /** The parent has acknowledged it. */
  isTaken = false;
  /** How many have gone unanswered in a row, this one included. */
  readonly #count: number;

  /** @param earlier The one before, if that had no answer either. */
  constructor(
    private readonly context: NodeContext,
    private readonly link: Link,
    readonly parent: Neighbour,
    earlier: Petition | undefined,
  ) {
    this.#count = (earlier ? earlier.#count : 0) + 1;
    this.wait = responseWait(link.phy, parent.hops);
    const pause = context.board.random.below(Math.min(ANSWER * 2 ** this.#count, LEISURE));
    this.repeatAt = link.clock.now() + this.wait + pause;
  }

  /** @param done Told whether the parent has the request. */
  send(role: Role, place: Place | undefined, done: (isTaken: boolean) => void): void {
    const { link, parent } = this;
    const { channel, panId, address } = parent;
    parent.askedAt = link.clock.now();
    parent.snubs++;
    link.tune(place?.channel === channel && place.panId === panId ? place : { channel, panId });
    const { eui64 } = this.context.board;
    link.send(
      { kind: "association-request", destination: address, eui64, parent: address, role },
      (status) => {
        if (status === "no-ack") parent.heardAt = LONG_AGO;
        done((this.isTaken = status === "sent"));
      },
    );
  }

  isAnsweredBy({ source, panId }: AssociationResponse): boolean {
    const { parent } = this;
    return parent.address === source && parent.panId === panId && parent.channel === this.link.channel;
  }
}
