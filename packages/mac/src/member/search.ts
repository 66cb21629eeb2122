import type { Microseconds, Random } from "@rum-mesh/hal";
import { BROADCAST } from "@rum-mesh/ieee802154";
import type { Link } from "../link/link";
import type { Scope } from "../scanning";
import { ANSWER, HOLD, MOMENT, PULSE, SPREAD } from "../timing";
import type { Choice } from "./choice";
import { Crowd } from "./crowd";
import type { Neighbour } from "./neighbours";
import type { JoinOptions } from "./options";
import type { Uplink } from "./uplink";

/** How many neighbours one round tries, and how many it asks. */
const PER_ROUND = 3;
/** The wait after a fruitless round grows from the first of these to the second. Up to as much again is added at random. */
const WAIT = { first: ANSWER / 2, longest: PULSE, growth: 1.4 };
/**
 * In a crowd it is at least this share of the search so far, for a tree takes in only about thirty nodes a second. But a
 * request costs by its hops, and a small network that opens its door for a minute must find its nodes knocking.
 */
const CROWDED_WAIT = { share: 1 / 6, perHop: PULSE / 2, longest: 4 * HOLD };
/**
 * A node that does not know the channel cannot overhear the network's coming, so each hop of a tree that is forming
 * waits for a scan. At first those stay this close together.
 */
const EAGER = { wait: ANSWER, during: 8 * HOLD };
/** The second scan is patient, and then one in this many. On all channels such a scan takes ten times as long. */
const PATIENT_EVERY = { usually: 3, veryLowPower: 8 };
/** A sleeping node scans just when its parent sends what it has held, and those frames drown the first answers. */
const SLEEPERS_REQUESTS = 3;

/**
 * Why a node looks for a parent. To `join`, it has no place. To `repair`, it keeps its address and children while
 * its parent leads nowhere. To `improve`, it goes on using its parent.
 */
export type Goal = "join" | "repair" | "improve";

/** What to do with a neighbour next. */
export interface Step {
  readonly action: "try" | "ask";
  readonly neighbour: Neighbour;
}

/** What every search of one node has to go by. */
export interface Seeker {
  readonly link: Link;
  readonly random: Random;
  readonly choice: Choice;
  readonly options: JoinOptions & { readonly sleep?: { readonly veryLowPower?: boolean } };
}

/** The course of one search, in rounds: where to scan, whom to try and ask, and how long to wait in between. */
export class Search {
  readonly since: Microseconds;
  /** How many have come to nothing. */
  rounds = 0;
  /** Only until the node first joins. When it has lost its parent, it must be quick more than sparing. */
  readonly crowd: Crowd | undefined;

  #scans = 0;
  #scannedAt: Microseconds;
  #roundAt: Microseconds;
  #trials = 0;
  #requests = 0;
  #heardParents = false;
  /** Of the last parent that was asked. */
  #askedHops = 0;

  /** @param lastChannel Where the node last had a place. */
  constructor(
    readonly goal: Goal,
    private readonly node: Seeker,
    readonly lastChannel: number | undefined,
  ) {
    const { clock, channels } = node.link;
    this.since = this.#scannedAt = this.#roundAt = clock.now();
    // Among several channels a node would not be on the right one to overhear anything.
    if (lastChannel === undefined && channels.length === 1) this.crowd = new Crowd(clock);
  }

  /** Whether a repair has gone on for as long as messages are held, with no jam to excuse it. */
  get isHopeless(): boolean {
    const { clock, throttle } = this.node.link;
    return this.goal === "repair" && clock.now() - this.since >= HOLD && throttle.interval === 0;
  }

  /** Before the first round of a repair. The node that is first cut off gets the time to find a way for all below it. */
  firstWait({ isCutOffAbove }: Uplink): Microseconds {
    const { link, random } = this.node;
    const grace = link.throttle.interval > 0 ? PULSE / 2 : 2 * MOMENT;
    return isCutOffAbove ? grace + random.below(grace) : random.below(SPREAD);
  }

  /** Notes a beacon, and tells whether it is a reason to wait no longer. */
  hear(neighbour: Neighbour): boolean {
    const isFirst = !this.#heardParents;
    this.#heardParents = true;
    if (this.rounds === 0) return false;
    return this.goal === "join" ? isFirst : Math.max(neighbour.triedAt, neighbour.askedAt) < this.since;
  }

  /**
   * Begins a round, and tells where it scans, if it does. A node that has lost the network looks where that was, and
   * every second time on all its channels, unless it has children to stay for.
   */
  beginRound(uplink: Uplink | undefined, hasChildren: boolean): Scope | undefined {
    const { link, options, choice } = this.node;
    this.#roundAt = link.clock.now();
    this.#trials = this.#requests = 0;
    choice.fade(uplink);
    const knowsParent = () => choice.best((each) => this.#suits(each, uplink), false) !== undefined;
    if (this.crowd?.excusesScan(knowsParent)) return undefined;
    this.#heardParents = false;
    if (this.goal === "join") this.#scannedAt = this.#roundAt;

    const panId = options.panId ?? BROADCAST;
    this.#scans++;
    const isPatient = () => this.#isPatient && (link.channels.length === 1 || !this.#heardParents);
    if (this.lastChannel === undefined) return { channels: link.channels, panId, isPatient };
    const channels = options.roam ? link.phy.channels : link.channels;
    if (this.#scans % 2 === 0 && !hasChildren) return { channels, panId, isPatient };
    return {
      channels: Array<number>(this.goal === "improve" && options.sleep ? SLEEPERS_REQUESTS : 1).fill(
        this.lastChannel,
      ),
      panId: uplink?.place.panId ?? panId,
      address: uplink?.place.address,
      isPatient,
    };
  }

  /** Undefined when the round is over. A node can try only links of its own network, for a probe needs an address. */
  next(uplink: Uplink | undefined): Step | undefined {
    // Where the air is full, more probes and requests cut off more nodes, whose searches fill it further.
    const inCrowd = (this.crowd?.isThere ?? false) || this.node.link.isCrowded;
    const most = inCrowd ? 1 : PER_ROUND;
    if (this.#requests >= most) return undefined;
    const needsTrial = ({ panId, channel, triedAt }: Neighbour) =>
      panId === uplink?.place.panId && channel === uplink.place.channel && triedAt < this.#roundAt;
    const neighbour = this.node.choice.best(
      (each) => this.#suits(each, uplink) && (this.#trials < most || !needsTrial(each)),
      !inCrowd,
    );
    if (!neighbour) return undefined;
    if (needsTrial(neighbour)) {
      this.#trials++;
      return { action: "try", neighbour };
    }
    this.#requests++;
    this.#askedHops = neighbour.hops;
    return { action: "ask", neighbour };
  }

  /** Ends a round that came to nothing, and tells how long to wait for the next. */
  endRound(): Microseconds {
    const { link, random, options } = this.node;
    const age = link.clock.now() - this.since;
    const isEager =
      link.channels.length > 1 && !this.#heardParents && age < EAGER.during && !options.sleep?.veryLowPower;
    const { share, perHop, longest } = CROWDED_WAIT;
    const least = Math.max(
      Math.min(WAIT.first * WAIT.growth ** this.rounds++, isEager ? EAGER.wait : WAIT.longest),
      this.crowd?.isThere ? Math.round(Math.min(share * age, perHop * this.#askedHops, longest)) : 0,
    );
    // A patient scan has taken as long as the wait would.
    const wait = isEager && this.#isPatient ? random.below(SPREAD) : least + random.below(least);
    return this.goal === "repair" && age < HOLD ? Math.min(wait, HOLD - age) : wait;
  }

  /** A repair has no need to be, for it stays on its channel and takes a beacon whenever that comes. */
  get #isPatient(): boolean {
    const every = this.node.options.sleep?.veryLowPower ? PATIENT_EVERY.veryLowPower : PATIENT_EVERY.usually;
    return this.goal === "join" && this.#scans % every === 2;
  }

  #suits(neighbour: Neighbour, uplink: Uplink | undefined): boolean {
    if (this.goal === "improve") return uplink !== undefined && this.node.choice.isBetter(neighbour, uplink);
    return neighbour.heardAt >= this.#scannedAt && neighbour.askedAt < this.#roundAt;
  }
}
