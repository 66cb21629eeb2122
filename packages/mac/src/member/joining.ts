import type { NodeContext } from "@rum-mesh/core";
import { milliseconds, seconds, type Timer } from "@rum-mesh/hal";
import { BROADCAST, hopTime } from "@rum-mesh/ieee802154";
import type { Network, RadioOptions } from "../api";
import { MAX_ADDRESS, type Role } from "../frames/fields";
import type { AssociationResponse, Beacon } from "../frames/types";
import type { Link } from "../link/link";
import { Scanner, type Sighting } from "../scanning";
import { offersAPlace, rankParents } from "./candidates";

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

/** A place below a parent. */
export interface Place extends Network {
  readonly parent: number;
}

/** Nodes that are switched on together spread their first scans over this time. */
const START_SPREAD = milliseconds(100);
/** The wait after a fruitless scan doubles from the first of these to the second. Up to as much again is added at random. */
const RESCAN_WAIT = { first: seconds(0.5), longest: seconds(8) };
/** What Atmel's firmware waits for a response. Time for each hop to the coordinator is added. */
const RESPONSE_WAIT = seconds(1);
/** For each hop: a request, a routing frame and a response, twice over for retries. */
const FRAMES_PER_HOP = 6;
const ASSOCIATION_FRAME_LENGTH = 22;
/** How many of one scan's parents are asked before scanning again. */
const MAX_CANDIDATES = 3;
/** A node that has lost the network looks where that was, and on all its channels in one scan of this many. */
const SWEEP_EVERY = 3;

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
    this.#scanner.stop();
    this.#timer.stop();
  }

  onBeacon(beacon: Beacon): void {
    if (this.#state.name === "idle" || !offersAPlace(beacon, this.link.networkId)) return;
    this.#scanner.hear(beacon);
    // The network has come within reach, so there is no more reason to back off.
    if (this.#state.name === "waiting" && !this.#state.heardParents) this.start();
  }

  onResponse({ source, address }: AssociationResponse): void {
    const state = this.#state;
    if (state.name !== "associating" || source !== state.parent.beacon.source) {
      return this.context.drop("unexpected-association-response");
    }
    // Atmel's coordinator answers 0xffff when its table is full.
    if (address === 0 || address > MAX_ADDRESS || address === source)
      return this.context.drop("association-refused");
    this.stop();
    const { channel, beacon } = state.parent;
    this.#lastChannel = channel;
    this.search.joined({ channel, panId: beacon.panId, address, parent: source, hops: beacon.hops + 1 });
  }

  #wait(delay: number, heardParents: boolean): void {
    this.#state = { name: "waiting", heardParents };
    this.#timer.start(delay);
    this.search.needsRadio(false);
  }

  #scan(): void {
    this.#state = { name: "scanning" };
    this.search.needsRadio(true);
    this.#scanner.start(this.#channels(), this.options.panId ?? BROADCAST, (sightings) => {
      const suitable = sightings.filter((sighting) => this.#suits(sighting));
      const ranked = rankParents(suitable, this.options.demoMode ?? false);
      this.#ask(ranked.slice(0, MAX_CANDIDATES), sightings.length > 0);
    });
  }

  #channels(): readonly number[] {
    if (this.#lastChannel === undefined) return this.link.channels;
    if ((this.#failedScans + 1) % SWEEP_EVERY !== 0) return [this.#lastChannel];
    return this.options.roam ? this.link.phy.channels : this.link.channels;
  }

  #suits(sighting: Sighting): boolean {
    const { channel, rssi, lqi, beacon } = sighting;
    const offer = { channel, panId: beacon.panId, address: beacon.source, hops: beacon.hops, rssi, lqi };
    return this.search.suits(sighting) && (this.options.acceptParent?.(offer) ?? true);
  }

  #ask([parent, ...others]: readonly Sighting[], heardParents: boolean): void {
    if (!parent) return this.#backOff(heardParents);
    const state = (this.#state = { name: "associating", parent, others });
    const { panId, source, hops } = parent.beacon;
    const { eui64 } = this.context.board;
    this.link.tune({ channel: parent.channel, panId });
    this.link.send(
      { kind: "association-request", destination: source, eui64, parent: source, role: this.role },
      (status) => {
        if (this.#state !== state) return;
        const journey = (hops + 1) * FRAMES_PER_HOP * hopTime(this.link.phy, ASSOCIATION_FRAME_LENGTH);
        this.#timer.start(status === "sent" ? RESPONSE_WAIT + journey : 0);
      },
    );
  }

  #backOff(heardParents: boolean): void {
    const state = (this.#state = { name: "idle" });
    const wait = Math.min(RESCAN_WAIT.first * 2 ** this.#failedScans, RESCAN_WAIT.longest);
    this.search.failed(++this.#failedScans, () => {
      if (this.#state === state) this.#wait(wait + this.context.board.random.below(wait), heardParents);
    });
  }
}
