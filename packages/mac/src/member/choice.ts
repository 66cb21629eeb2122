import type { Microseconds, Random } from "@rum-mesh/hal";
import type { Link } from "../link/link";
import { ANSWER, HOLD, IDLE_PULSE, LEISURE, PULSE } from "../timing";
import type { Neighbour, Neighbours } from "./neighbours";
import type { JoinOptions } from "./options";
import type { Uplink } from "./uplink";

/** A move must save nearly a transmission, or this share of the path's cost: estimates are noisy, and noise adds up. */
const MIN_GAIN = { cost: 0.75, share: 1 / 16 };
/** A link on which this share of rounds fails needs two or three attempts for each frame. */
const POOR_LINK = 0.15;
/** A path with this much excess has a bad link on it, which its owner has not been able to leave. */
const DEAR = 5;
/** After a change of parent, only a bad link makes the node change again within this time. */
const CALM = 4 * HOLD;
/** Among paths of about the same cost the stronger signal wins: this many dB weigh as much as a transmission. */
const DECIBELS_PER_COST = 30;

/** Which neighbour would make the best parent, and when it is worth leaving the present one for it. */
export class Choice {
  /** When to look for a better parent, and how long a wait that was drawn from. */
  #plan: { readonly at: Microseconds; readonly patience: Microseconds } | undefined;
  #calmUntil: Microseconds = 0;
  /** Requests for a place that have gone unanswered lately, and when the last did. */
  #rebuffs = 0;
  #rebuffedAt: Microseconds = 0;
  #scanAt: Microseconds = 0;
  #scanWait = IDLE_PULSE;

  /** @param children They are of no use as better parents. */
  constructor(
    private readonly link: Link,
    private readonly random: Random,
    private readonly neighbours: Neighbours,
    private readonly options: JoinOptions,
    private readonly children: { has(address: number): boolean } | undefined,
  ) {}

  get dueAt(): Microseconds {
    return this.#plan?.at ?? Infinity;
  }

  /** The best of those that pass the test and the application's own. Demo mode goes by signal alone. */
  best(test: (neighbour: Neighbour) => boolean, mindSnubs: boolean): Neighbour | undefined {
    const rank = (neighbour: Neighbour) =>
      (this.options.demoMode ? 0 : neighbour.cost) - neighbour.rssi / DECIBELS_PER_COST;
    return this.neighbours.all
      .filter((neighbour) => test(neighbour) && this.#accepts(neighbour))
      .sort((a, b) => (mindSnubs ? a.snubs - b.snubs : 0) || rank(a) - rank(b))[0];
  }

  /** Lets old measurements of the links that are not in use count for less. */
  fade(uplink: Uplink | undefined): void {
    const now = this.link.clock.now();
    for (const neighbour of this.neighbours.all) if (neighbour !== uplink?.parent) neighbour.fade(now);
  }

  /** The deepest that a better parent can be. Where signals swing, every beacon teaches something. */
  horizon(uplink: Uplink): number {
    return this.neighbours.surroundings.swing > 0 ? 0xff : Math.floor(uplink.cost - MIN_GAIN.cost - 1);
  }

  /** Whether a move to this neighbour would be worth its cost. */
  isBetter(neighbour: Neighbour, uplink: Uplink): boolean {
    const { cost, place } = uplink;
    // In a jam a request to move adds to it, and is likely to be lost half-way.
    const margin = this.link.throttle.isFromElsewhere ? DEAR : Math.max(MIN_GAIN.cost, MIN_GAIN.share * cost);
    // Most beacons end here.
    if (neighbour.hops + neighbour.excess + 1 > cost - margin || neighbour === uplink.parent) return false;
    const now = this.link.clock.now();
    return (
      neighbour.cost <= cost - margin &&
      neighbour.panId === place.panId &&
      neighbour.channel === place.channel &&
      now - neighbour.heardAt < LEISURE &&
      now - neighbour.askedAt > Math.min(PULSE * 2 ** neighbour.snubs, LEISURE) &&
      !this.children?.has(neighbour.address)
    );
  }

  /**
   * Plans a move if this neighbour is better, and tells whether that brought one forward. It waits at random, for the
   * nodes above may move first and make it needless. Only a poor link of the node's own is a reason to hurry.
   */
  consider(neighbour: Neighbour, uplink: Uplink): boolean {
    if (this.options.demoMode || !this.isBetter(neighbour, uplink) || !this.#accepts(neighbour)) return false;
    const gain = uplink.cost - neighbour.cost;
    if (this.#isUrgent(uplink)) return this.#planWithin(ANSWER);
    return this.#planWithin(gain >= DEAR ? PULSE : gain > 2 * MIN_GAIN.cost ? HOLD : LEISURE);
  }

  /** Considers all that were heard, if the path has become dearer than its hops. */
  reconsider(uplink: Uplink): void {
    this.neighbours.sweep(uplink.parent);
    if (this.options.demoMode || uplink.isClean) return;
    this.fade(uplink);
    for (const neighbour of this.neighbours.all) this.consider(neighbour, uplink);
    if (this.#wantsScan(uplink)) this.#planWithin(this.#isUrgent(uplink) ? ANSWER : PULSE);
  }

  /** Ends the plan, whose time has come, and tells whether to scan first. Scans that find nothing become rarer. */
  carryOut(uplink: Uplink): { readonly scan: boolean } {
    this.#plan = undefined;
    const scan = this.#wantsScan(uplink);
    if (scan) {
      this.#scanAt = this.link.clock.now() + this.#scanWait;
      this.#scanWait = Math.min(2 * this.#scanWait, LEISURE);
    }
    return { scan };
  }

  /** A parent has taken a request, and no answer has come. */
  onRebuffed(): void {
    this.#rebuffs++;
    this.#rebuffedAt = this.link.clock.now();
  }

  /** The node has a parent: another, or its first. */
  onMoved(parent: Neighbour, isChange: boolean): void {
    parent.snubs = 0;
    if (isChange) this.#rebuffs >>= 1;
    this.#calmUntil = isChange ? this.link.clock.now() + CALM : 0;
    this.#plan = undefined;
    this.#scanWait = IDLE_PULSE;
  }

  #wantsScan(uplink: Uplink): boolean {
    const isDear = this.#isUrgent(uplink) || (uplink.parent.excess >= DEAR && !this.link.isCrowded);
    return isDear && this.link.clock.now() >= this.#scanAt;
  }

  #isUrgent(uplink: Uplink): boolean {
    return uplink.loss >= POOR_LINK && !this.link.isCrowded;
  }

  #planWithin(patience: Microseconds): boolean {
    if (this.#plan && this.#plan.patience <= patience) return false;
    const pause = Math.min(4 * Math.min(patience, HOLD) * (2 ** this.#rebuffs - 1), 4 * LEISURE);
    const calmUntil = Math.max(this.#rebuffedAt + pause, patience > PULSE ? this.#calmUntil : 0);
    const from = Math.max(this.link.clock.now(), calmUntil);
    this.#plan = { at: Math.min(this.dueAt, from + this.random.below(patience)), patience };
    return true;
  }

  #accepts({ channel, panId, address, hops, rssi, lqi }: Neighbour): boolean {
    return this.options.acceptParent?.({ channel, panId, address, hops, rssi, lqi }) ?? true;
  }
}
