import type { Microseconds } from "@rum-mesh/hal";
import { BROADCAST } from "@rum-mesh/ieee802154";
import { type Beacon, excessIn, MAX_ADDRESS, Superframe } from "@rum-mesh/mac-frames";
import { LinkEstimate } from "../link/estimate";
import type { Link } from "../link/link";
import type { ParentCandidate } from "../policy";
import { LONG_AGO, SLOW_TIME, SUPERVISION_TIME } from "../timing";

/** When full, the one heard longest ago is forgotten. */
const MAX_CANDIDATES = 64;
/** LQI is about a 20-byte frame, a fifth of a full one. It means other things on other radios, so it shows only so much loss. */
const LQI = { frames: 5, maxLoss: 0.25 };
/** How many samples a mean rests on: of one neighbour's signal, and of how much signals swing. */
const MEMORY = { signal: 8, swing: 32 };
/** A margin of five mean swings, about four standard deviations, is safe. With none, a link costs up to this much more. */
const FADING = { safeSwings: 5, maxRisk: 4, leastMargin: 6 };

/** A router or coordinator in range: the path that it offers, and what is known of the link to it. */
export class Candidate extends LinkEstimate implements ParentCandidate {
  hops = 0;
  excess = 0;
  rssi = 0;
  lqi = 0xff;
  /** It has answered a probe, or given its status. */
  isExtended = false;
  /** What it has told of the link downward, while it is the parent. */
  lossDown = 0;
  /** Of its child table, as it last told this node. 0 if it never has. */
  version = 0;
  heardAt: Microseconds = 0;
  probedAt = LONG_AGO;
  askedAt = LONG_AGO;
  /** Requests to join that it has left unanswered. */
  timeouts = 0;

  #samples = 0;
  #sampledAt = LONG_AGO;
  #agedAt: Microseconds = 0;

  constructor(
    private readonly table: Candidates,
    readonly channel: number,
    readonly panId: number,
    readonly address: number,
  ) {
    super();
  }

  get pathCost(): number {
    return this.hops + this.excess;
  }

  /** Until the link has been measured, a low LQI stands in: the chance that all four attempts at a full frame fail. */
  get loss(): number {
    const hint = this.lqi === 0xff || this.isMeasured ? 0 : (1 - (this.lqi / 0xff) ** LQI.frames) ** 4;
    return Math.max(this.ownLoss, this.lossDown, Math.min(hint, LQI.maxLoss));
  }

  /** If each attempt fails with the chance q, a round does with q⁴, and 1 + 10 q⁴ is within a quarter of 1 / (1 − q) up to 0.9. */
  get quality(): number {
    return 1 / (1 + 10 * this.loss);
  }

  /** A further attempt is half a hop. The square is for what counts more on a bad link: messages wait, and at last are lost. */
  get linkCost(): number {
    const { loss } = this;
    return 1 + 5 * loss + 15 * loss ** 2 + this.#fadingRisk;
  }

  /** A link that works now but has little margin for fading is one that will fail. Where signals are steady this is 0. */
  get #fadingRisk(): number {
    const { floor, swing } = this.table;
    // A neighbour that was seldom heard was probably heard at its best.
    const lack = FADING.safeSwings * swing - (this.rssi - (2 * swing) / this.#samples - floor);
    return swing > 0 && lack > 0
      ? (FADING.maxRisk * lack) / Math.max(FADING.safeSwings * swing, FADING.leastMargin)
      : 0;
  }

  isIn(network: { channel: number; panId: number } | undefined): boolean {
    return this.channel === network?.channel && this.panId === network.panId;
  }

  /** Frames that come close together share one fade, and count as one. */
  noteSignal(rssi: number, now: Microseconds): void {
    if (!Number.isFinite(rssi) || now - this.#sampledAt < SUPERVISION_TIME / 2) return;
    this.table.noteSignal(rssi, this.#samples > 0 ? Math.abs(rssi - this.rssi) : undefined);
    this.#samples = Math.min(this.#samples + 1, MEMORY.signal);
    this.rssi += (rssi - this.rssi) / this.#samples;
    this.#sampledAt = now;
  }

  /** A parent with another version has restarted, or given a child up. What failed meanwhile says nothing of the link. */
  noteVersion(version: number): void {
    if (this.showsRestart(version)) this.fade(0);
    this.version = version;
  }

  showsRestart(version: number): boolean {
    return this.version !== 0 && (version - this.version + 0xff) % 0xff > 8;
  }

  /** Links change, so what was learnt of one that is not in use counts half as much every five minutes. */
  age(now: Microseconds): void {
    this.fade(0.25 ** ((now - Math.max(this.#agedAt, this.probedAt)) / SLOW_TIME));
    this.#agedAt = now;
  }
}

/** The parents that a node could have, from the beacons that it hears. It assumes nothing about its radio's sensitivity. */
export class Candidates {
  readonly all: Candidate[] = [];
  /** In dBm: the weakest frame that the node has received. */
  floor = Infinity;
  /** In dB: how far a frame's signal is from its sender's mean, on average. */
  swing = 0;
  /** It starts as if a few had not swung, so that the first surprise decides nothing. */
  #samples = 4;

  constructor(private readonly link: Link) {}

  /** Takes the beacon that the link has just received, if it comes from a parent that a node of this network could join. */
  hear(beacon: Beacon, parent: Candidate | undefined): Candidate | undefined {
    const { link } = this;
    const { source, panId, hops, superframe } = beacon;
    // RUM leaves the permit bit clear. A beacon that sets it belongs to another kind of network.
    if (beacon.networkId !== link.networkId || superframe & Superframe.associationPermit) return undefined;
    if (hops >= link.maxHops || source > MAX_ADDRESS || panId === BROADCAST) return undefined;
    const isSender = (each: Candidate) =>
      each.address === source && each.panId === panId && each.channel === link.channel;
    const candidate =
      (parent && isSender(parent) ? parent : this.all.find(isSender)) ?? this.#add(beacon, parent);
    candidate.hops = hops;
    candidate.excess = excessIn(superframe);
    candidate.lqi = link.lqi;
    candidate.noteSignal(link.rssi, (candidate.heardAt = link.now));
    return candidate;
  }

  noteSignal(rssi: number, deviation: number | undefined): void {
    this.floor = Math.min(this.floor, rssi);
    if (deviation === undefined) return;
    this.#samples = Math.min(this.#samples + 1, MEMORY.swing);
    this.swing += (deviation - this.swing) / this.#samples;
  }

  #add({ source, panId }: Beacon, parent: Candidate | undefined): Candidate {
    const { all } = this;
    const older = (a: Candidate, b: Candidate) =>
      b !== parent && (a === parent || b.heardAt < a.heardAt) ? b : a;
    if (all.length === MAX_CANDIDATES) all.splice(all.indexOf(all.reduce(older)), 1);
    const candidate = new Candidate(this, this.link.channel, panId, source);
    all.push(candidate);
    return candidate;
  }
}
