import type { NodeContext } from "@rum-mesh/core";
import { milliseconds, seconds, type Timer } from "@rum-mesh/hal";
import { BROADCAST } from "@rum-mesh/ieee802154";
import type { RadioOptions } from "../api";
import type { Role } from "../frames/fields";
import type { AssociationResponse, Beacon } from "../frames/types";
import type { Link } from "../link/link";
import { Scanner, type Sighting } from "../scanning";
import { rankParents, sameParent } from "./candidates";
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
/** The wait after a fruitless scan grows from the first of these to the second. Up to as much again is added at random. */
const RESCAN_WAIT = { first: seconds(0.5), longest: seconds(8), growth: 1.4 };
/** How many of one scan's parents are asked before scanning again. */
const MAX_CANDIDATES = 3;
/** How many parents that gave no answer are remembered. */
const MAX_TRIED = 64;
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
  /** A scan, and all that it found, came to nothing. Call `resume` for the search to go on. */
  failed(scans: number, resume: () => void): void;
  joined(place: Place): void;
  /** The radio is needed, or may sleep until the next scan. */
  needsRadio(needed: boolean): void;
}

/** Finds a parent: scans, asks the best ones in turn, and backs off until one answers. */
export class Joiner {
  readonly #scanner: Scanner;
  readonly #timer: Timer;
  #state: State = { name: "idle" };
  #failedScans = 0;
  #tried: Sighting[] = [];
  #lastChannel: number | undefined;

  constructor(
    private readonly context: NodeContext,
    private readonly link: Link,
    private readonly role: Role,
    private readonly options: JoinOptions,
    private readonly search: Search,
  ) {
    this.#scanner = new Scanner(context, link);
    this.#timer = context.clock.timer(() => {
      if (this.#state.name === "associating") this.#ask(this.#state.others, true);
      else this.#scan();
    });
  }

  start(): void {
    this.#failedScans = 0;
    this.#wait(this.context.board.random.below(START_SPREAD), true);
  }

  stop(): void {
    this.#state = { name: "idle" };
    this.#tried = [];
    this.#scanner.stop();
    this.#timer.stop();
  }

  onBeacon(beacon: Beacon): void {
    this.#scanner.hear(beacon);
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
      const suitable = sightings.filter((sighting) => this.search.suits(sighting));
      const ranked = rankParents(suitable, this.options.demoMode ?? false);
      // Those that have yet to fail come first, so that loud beacons with nothing behind them hide no real parent.
      const untried = ranked.filter((parent) => !this.#tried.some((other) => sameParent(parent, other)));
      if (untried.length === 0 && ranked.length > 0) this.#tried = [];
      this.#ask((untried.length > 0 ? untried : ranked).slice(0, MAX_CANDIDATES), sightings.length > 0);
    });
  }

  #channels(): readonly number[] {
    if (this.#lastChannel === undefined) return this.link.channels;
    if ((this.#failedScans + 1) % SWEEP_EVERY !== 0) return [this.#lastChannel];
    return this.options.roam ? this.link.phy.channels : this.link.channels;
  }

  #ask([parent, ...others]: readonly Sighting[], heardParents: boolean): void {
    if (!parent) return this.#backOff(heardParents);
    const state = (this.#state = { name: "associating", parent, others });
    this.#tried = [...this.#tried.slice(1 - MAX_TRIED), parent];
    this.link.tune({ channel: parent.channel, panId: parent.beacon.panId });
    this.link.send(associationRequest(parent, this.context.board.eui64, this.role), (status) => {
      if (this.#state === state)
        this.#timer.start(status === "sent" ? responseWait(this.link.phy, parent.beacon.hops) : 0);
    });
  }

  #backOff(heardParents: boolean): void {
    const state = (this.#state = { name: "idle" });
    const wait = Math.min(RESCAN_WAIT.first * RESCAN_WAIT.growth ** this.#failedScans, RESCAN_WAIT.longest);
    this.search.failed(++this.#failedScans, () => {
      if (this.#state === state) this.#wait(wait + this.context.board.random.below(wait), heardParents);
    });
  }
}
