import type { NodeContext } from "@rum-mesh/core";
import { milliseconds, seconds, type Timer } from "@rum-mesh/hal";
import { BROADCAST } from "@rum-mesh/ieee802154";
import type { RadioOptions } from "../api";
import type { Role } from "../frames/fields";
import type { AssociationResponse, Beacon } from "../frames/types";
import type { Link } from "../link/link";
import { Scanner, type Sighting, sightingOf } from "../scanning";
import { Candidates } from "./candidates";
import { Crowd } from "./crowd";
import { associationRequest, type Place, placeBelow, responseWait } from "./place";

/** What routers and end nodes can be told. */
export interface JoinOptions extends RadioOptions {
  /** How many sends to the parent may fail in a row before the node scans for another. Default 8. */
  readonly maxParentFailures?: number;
  /** With `channel`: having lost the network, now and then looks on the other channels too, in case it has moved. */
  readonly roam?: boolean;
  /** The application's own rule for which parents may be asked. */
  readonly acceptParent?: (offer: ParentOffer) => boolean;
}

/** A parent whose beacon was heard. */
export interface ParentOffer {
  readonly channel: number;
  readonly panId: number;
  readonly address: number;
  /** From it to the coordinator. */
  readonly hops: number;
  /** In dBm. */
  readonly rssi: number;
  readonly lqi: number;
}

/** Nodes that are switched on together spread their first scans over this time. */
const START_SPREAD = milliseconds(100);
/** The wait after a fruitless round grows from the first of these to the second. Up to as much again is added at random. */
const ROUND_WAIT = { first: seconds(0.5), longest: seconds(8), growth: 1.4 };
/** How many of one scan's parents are asked before scanning again. */
const MAX_CANDIDATES = 3;
/** A node that has lost the network looks where that was, and on all its channels in one scan of this many. */
const SWEEP_EVERY = 2;

type State =
  | { readonly name: "idle" }
  | { readonly name: "waiting"; readonly heardParents: boolean }
  | { readonly name: "scanning" }
  | { readonly name: "associating"; readonly parent: Sighting; readonly others: readonly Sighting[] };

/** How the node steers a search. */
export interface Search {
  /** Whether this parent may be asked. */
  suits(parent: Sighting): boolean;
  /** A round came to nothing, with this many scans so far. Call `resume` for the search to go on. */
  failed(scans: number, resume: () => void): void;
  joined(place: Place): void;
  /** The radio is needed, or may sleep until the next scan. */
  needsRadio(needed: boolean): void;
}

/** Finds a parent, in rounds: scans, asks the best ones in turn, and backs off until one answers. */
export class Joiner {
  readonly #scanner: Scanner;
  readonly #timer: Timer;
  readonly #candidates: Candidates;
  /** Only until the node first joins. When it has lost its parent, it must be quick more than sparing. */
  #crowd: Crowd | undefined;
  #state: State = { name: "idle" };
  #failedRounds = 0;
  #scans = 0;
  #heardParents = false;
  #lastChannel: number | undefined;

  constructor(
    private readonly context: NodeContext,
    private readonly link: Link,
    private readonly role: Role,
    private readonly options: JoinOptions,
    private readonly search: Search,
  ) {
    this.#scanner = new Scanner(context, link);
    this.#candidates = new Candidates((parent) => search.suits(parent), options.demoMode ?? false);
    // Among several channels a node would not be on the right one to overhear anything.
    if (link.channels.length === 1) this.#crowd = new Crowd(context.clock);
    this.#timer = context.clock.timer(() => {
      if (this.#state.name === "associating") this.#ask(this.#state.others);
      else if (this.#scans > 0 && this.#crowd?.excusesScan) this.#ask(this.#candidates.ranked().slice(0, 1));
      else this.#scan();
    });
  }

  start(): void {
    this.#failedRounds = this.#scans = 0;
    this.#wait(this.context.board.random.below(START_SPREAD), true);
  }

  stop(): void {
    this.#state = { name: "idle" };
    this.#candidates.clear();
    this.#scanner.stop();
    this.#timer.stop();
  }

  onBeaconRequest(): void {
    this.#crowd?.heardScan();
  }

  onBeacon(beacon: Beacon): void {
    if (this.#state.name === "scanning") return this.#scanner.hear(beacon);
    this.#candidates.overheard(sightingOf(beacon, this.link));
    // The network has come within reach, so there is no more reason to back off.
    if (this.#state.name === "waiting" && !this.#state.heardParents) this.start();
  }

  onResponse(response: AssociationResponse): void {
    const state = this.#state;
    if (state.name !== "associating" || response.source !== state.parent.beacon.source) {
      return this.context.drop("unexpected-association-response");
    }
    const place = placeBelow(state.parent, response);
    if (!place) return this.context.drop("association-refused");
    this.stop();
    this.#crowd = undefined;
    this.#lastChannel = place.channel;
    this.search.joined(place);
  }

  #wait(delay: number, heardParents: boolean): void {
    this.#state = { name: "waiting", heardParents };
    this.#timer.start(delay);
    // Where a parent that returns will announce itself.
    if (this.#lastChannel !== undefined)
      this.link.tune({ channel: this.#lastChannel, panId: this.options.panId ?? BROADCAST });
    this.search.needsRadio(false);
  }

  #scan(): void {
    this.#state = { name: "scanning" };
    this.search.needsRadio(true);
    this.#scanner.start(this.#channels(), this.options.panId ?? BROADCAST, (sightings) => {
      this.#heardParents = sightings.length > 0;
      this.#crowd?.scanned();
      const isFirstInCrowd = this.#scans++ === 0 && this.#crowd?.isThere;
      this.#ask(this.#candidates.scanned(sightings).slice(0, isFirstInCrowd ? 1 : MAX_CANDIDATES));
    });
  }

  #channels(): readonly number[] {
    if (this.#lastChannel === undefined) return this.link.channels;
    if ((this.#scans + 1) % SWEEP_EVERY !== 0) return [this.#lastChannel];
    return this.options.roam ? this.link.phy.channels : this.link.channels;
  }

  #ask([parent, ...others]: readonly Sighting[]): void {
    if (!parent) return this.#backOff();
    const state = (this.#state = { name: "associating", parent, others });
    this.#candidates.asked(parent);
    this.search.needsRadio(true);
    this.link.tune({ channel: parent.channel, panId: parent.beacon.panId });
    this.link.send(associationRequest(parent, this.context.board.eui64, this.role), (status) => {
      if (status === "no-ack") this.#candidates.remove(parent);
      if (this.#state === state)
        this.#timer.start(status === "sent" ? responseWait(this.link.phy, parent.beacon.hops) : 0);
    });
  }

  #backOff(): void {
    const state = (this.#state = { name: "idle" });
    const wait = Math.min(ROUND_WAIT.first * ROUND_WAIT.growth ** this.#failedRounds++, ROUND_WAIT.longest);
    this.search.failed(this.#scans, () => {
      if (this.#state === state) this.#wait(wait + this.context.board.random.below(wait), this.#heardParents);
    });
  }
}
