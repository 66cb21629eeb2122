import type { Microseconds } from "@rum-mesh/hal";
import { BROADCAST } from "@rum-mesh/ieee802154";
import { MAX_ADDRESS, Superframe } from "../frames/fields";
import type { Beacon } from "../frames/types";
import { excessIn, type Path } from "../frames/upkeep";
import { attemptsAt, costOf, LinkEstimate } from "../link/estimate";
import type { Link } from "../link/link";
import { LEISURE, LONG_AGO } from "../timing";
import type { ParentOffer } from "./options";
import { Signal, Surroundings } from "./signal";

/** When full, the one heard longest ago is forgotten. */
const MAX_NEIGHBOURS = 64;
/** LQI means other things on other radios, so by it alone no link is taken to fail a greater share of its rounds than this. */
const MAX_HINTED_LOSS = 0.25;
/** LQI is about a 20-byte frame, and a full one is five times as long on the air. */
const LQI_FRAMES = 5;
/** 15 dB over the least sensitivity that 802.15.4 allows at 2.4 GHz. */
const STRONG_SIGNAL = -70;

/** A router or coordinator in range: the path that it offers, and what is known of the link to it. */
export class Neighbour implements ParentOffer, Path {
  hops = 0;
  excess = 0;
  lqi = 0xff;
  heardAt: Microseconds = 0;
  triedAt: Microseconds = LONG_AGO;
  askedAt: Microseconds = LONG_AGO;
  /** Requests to join that it has left unanswered. */
  snubs = 0;
  readonly estimate = new LinkEstimate();

  #fadedAt: Microseconds = 0;

  constructor(
    readonly channel: number,
    readonly panId: number,
    readonly address: number,
    readonly signal: Signal,
  ) {}

  /** In dBm, on average. */
  get rssi(): number {
    return this.signal.mean;
  }

  /** Whether its signal alone is good reason to trust the link. */
  get isStrong(): boolean {
    return this.rssi >= STRONG_SIGNAL && this.lqi === 0xff;
  }

  /** Of the link alone. Until that has been measured, a low LQI makes it dearer. */
  get linkCost(): number {
    const { loss, isMeasured } = this.estimate;
    if (this.lqi === 0xff || isMeasured) return costOf(loss);
    // That all four attempts at a full frame fail.
    const hinted = (1 - (this.lqi / 0xff) ** LQI_FRAMES) ** 4;
    return costOf(Math.max(loss, Math.min(hinted, MAX_HINTED_LOSS)));
  }

  /** Of the whole path to the coordinator. */
  get cost(): number {
    return this.hops + this.excess + this.linkCost + this.signal.risk;
  }

  /** The share of full frames that get through at once, by this loss or by its LQI, whichever is worse. */
  qualityAt(loss: number): number {
    return Math.min(1 / attemptsAt(loss), (this.lqi / 0xff) ** LQI_FRAMES);
  }

  offers({ hops, excess }: Path): void {
    this.hops = hops;
    this.excess = excess;
  }

  /** Links change, so what was learnt of one that is not in use counts half as much every five minutes. */
  fade(now: Microseconds): void {
    this.estimate.fade(0.25 ** ((now - Math.max(this.#fadedAt, this.triedAt)) / LEISURE));
    this.#fadedAt = now;
  }
}

/** The parents that a node could have, from the beacons that it hears. */
export class Neighbours {
  all: Neighbour[] = [];
  readonly surroundings = new Surroundings();

  constructor(private readonly link: Link) {}

  /**
   * Takes the beacon that the link has just received, if it comes from a parent that a node of this network could join.
   *
   * @param parent The present one, which is never forgotten.
   */
  hear(beacon: Beacon, parent: Neighbour | undefined): Neighbour | undefined {
    const { link } = this;
    if (!offersAPlace(beacon, link)) return undefined;
    const neighbour = this.#find(beacon, parent) ?? this.#add(beacon, parent);
    neighbour.hops = beacon.hops;
    neighbour.excess = excessIn(beacon.superframe);
    neighbour.lqi = link.lqi;
    neighbour.heardAt = link.clock.now();
    neighbour.signal.hear(link.rssi, neighbour.heardAt);
    return neighbour;
  }

  /** Forgets those that have been out of mind for so long that they would have to be heard and tried afresh. */
  sweep(parent: Neighbour): void {
    const since = this.link.clock.now() - LEISURE;
    const isKept = (each: Neighbour) =>
      each === parent || Math.max(each.heardAt, each.triedAt, each.askedAt) > since;
    if (!this.all.every(isKept)) this.all = this.all.filter(isKept);
  }

  #find({ source, panId }: Beacon, parent: Neighbour | undefined): Neighbour | undefined {
    const isSender = (known: Neighbour) =>
      known.address === source && known.panId === panId && known.channel === this.link.channel;
    return parent && isSender(parent) ? parent : this.all.find(isSender);
  }

  #add({ source, panId }: Beacon, parent: Neighbour | undefined): Neighbour {
    const { all } = this;
    if (all.length === MAX_NEIGHBOURS) {
      const others = all.filter((known) => known !== parent);
      all.splice(all.indexOf(others.reduce((a, b) => (b.heardAt < a.heardAt ? b : a))), 1);
    }
    const neighbour = new Neighbour(this.link.channel, panId, source, new Signal(this.surroundings));
    all.push(neighbour);
    return neighbour;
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
