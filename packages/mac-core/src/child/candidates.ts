import type { Microseconds } from "@rum-mesh/hal";
import { BROADCAST } from "@rum-mesh/ieee802154";
import { type Beacon, excessIn, MAX_ADDRESS, type Path, Superframe } from "@rum-mesh/mac-frames";
import { attemptsAt, costOf, LinkEstimate } from "../link/estimate";
import type { Link } from "../link/link";
import { LONG_AGO, SLOW_TIME } from "../timing";
import type { ParentCandidate } from "./policy";
import { Signal, Surroundings } from "./signal";

/** When full, the one heard longest ago is forgotten. */
const MAX_CANDIDATES = 64;
/** LQI means other things on other radios, so by it alone no link is taken to fail a greater share of its rounds than this. */
const MAX_HINTED_LOSS = 0.25;
/** LQI is about a 20-byte frame, and a full one is five times as long on the air. */
const LQI_FRAMES = 5;
/** 15 dB over the least sensitivity that 802.15.4 allows at 2.4 GHz. */
const STRONG_SIGNAL = -70;

/** A router or coordinator in range: the path that it offers, and what is known of the link to it. */
export class Candidate implements ParentCandidate {
  readonly estimate = new LinkEstimate();
  hops = 0;
  excess = 0;
  lqi = 0xff;
  isParent = false;
  /** What it has told of the link downward, while it is the parent. */
  lossDown = 0;
  /** Of its child table, as it last told this node. 0 if it never has. */
  version = 0;
  heardAt: Microseconds = 0;
  probedAt = LONG_AGO;
  askedAt = LONG_AGO;
  /** Requests to join that it has left unanswered. */
  timeouts = 0;

  #fadedAt: Microseconds = 0;

  constructor(
    readonly channel: number,
    readonly panId: number,
    readonly address: number,
    readonly signal: Signal,
  ) {}

  get rssi(): number {
    return this.signal.mean;
  }

  /** Whether its signal alone is good reason to trust the link. */
  get isStrong(): boolean {
    return this.rssi >= STRONG_SIGNAL && this.lqi === 0xff;
  }

  get pathCost(): number {
    return this.hops + this.excess;
  }

  get loss(): number {
    return Math.max(this.estimate.loss, this.lossDown);
  }

  get linkCost(): number {
    return costOf(Math.max(this.loss, this.#hintedLoss)) + this.signal.risk;
  }

  get quality(): number {
    return 1 / attemptsAt(Math.max(this.loss, this.#hintedLoss));
  }

  /** Until the link has been measured, a low LQI stands in: the chance that all four attempts at a full frame fail. */
  get #hintedLoss(): number {
    if (this.lqi === 0xff || this.estimate.isMeasured) return 0;
    return Math.min((1 - (this.lqi / 0xff) ** LQI_FRAMES) ** 4, MAX_HINTED_LOSS);
  }

  /** Whether it is on this channel and PAN. */
  isIn(network: { channel: number; panId: number } | undefined): boolean {
    return this.channel === network?.channel && this.panId === network.panId;
  }

  offers({ hops, excess }: Path): void {
    this.hops = hops;
    this.excess = excess;
  }

  /** A parent with another version has restarted, or given this node up. What failed meanwhile says nothing of the link. */
  showsVersion(version: number, wasSilent: boolean): void {
    if (wasSilent && this.version !== 0 && version !== this.version) this.estimate.fade(0);
    this.version = version;
  }

  /** Links change, so what was learnt of one that is not in use counts half as much every five minutes. */
  fade(now: Microseconds): void {
    if (!this.isParent)
      this.estimate.fade(0.25 ** ((now - Math.max(this.#fadedAt, this.probedAt)) / SLOW_TIME));
    this.#fadedAt = now;
  }
}

/** The parents that a node could have, from the beacons that it hears. */
export class Candidates {
  readonly all: Candidate[] = [];
  readonly #surroundings = new Surroundings();

  constructor(private readonly link: Link) {}

  /** Takes the beacon that the link has just received, if it comes from a parent that a node of this network could join. */
  hear(beacon: Beacon): Candidate | undefined {
    const { link } = this;
    if (!offersAPlace(beacon, link)) return undefined;
    const candidate = this.#find(beacon) ?? this.#add(beacon);
    candidate.hops = beacon.hops;
    candidate.excess = excessIn(beacon.superframe);
    candidate.lqi = link.lqi;
    candidate.heardAt = link.clock.now();
    candidate.signal.hear(link.rssi, candidate.heardAt);
    return candidate;
  }

  #find({ source, panId }: Beacon): Candidate | undefined {
    const { channel } = this.link;
    for (const known of this.all)
      if (known.address === source && known.panId === panId && known.channel === channel) return known;
    return undefined;
  }

  #add({ source, panId }: Beacon): Candidate {
    const { all } = this;
    if (all.length === MAX_CANDIDATES) {
      const others = all.filter(({ isParent }) => !isParent);
      all.splice(all.indexOf(others.reduce((a, b) => (b.heardAt < a.heardAt ? b : a))), 1);
    }
    const candidate = new Candidate(this.link.channel, panId, source, new Signal(this.#surroundings));
    all.push(candidate);
    return candidate;
  }
}

function offersAPlace(beacon: Beacon, link: Link): boolean {
  return (
    beacon.networkId === link.networkId &&
    // RUM leaves this bit clear. A beacon that sets it belongs to another kind of network.
    (beacon.superframe & Superframe.associationPermit) === 0 &&
    beacon.hops < link.maxHops &&
    beacon.source <= MAX_ADDRESS &&
    beacon.panId !== BROADCAST
  );
}
