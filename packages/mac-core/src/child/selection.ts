import type { Microseconds, Timer } from "@rum-mesh/hal";
import {
  ANSWER_TIME,
  backoff,
  HOLD_TIME,
  IDLE_SUPERVISION_TIME,
  SLOW_TIME,
  SUPERVISION_TIME,
} from "../timing";
import type { Candidate } from "./candidates";
import type { Member } from "./member";

/** A link on which this share of rounds fails needs two or three attempts for each frame. */
const POOR_LINK = 0.15;
/** A gain in cost that is worth a move soon, and one that shows a bad link on the path. */
const GAIN = { good: 1.5, large: 5 };
/** After a change of parent, or a mass join, only a bad link makes the node move within this time. */
const CALM = 4 * HOLD_TIME;
/** A deep node waits longer with a move: that costs by its hops, and more nodes above may yet make it needless. */
const PATIENCE_PER_HOP = SUPERVISION_TIME;
/** Each request that a parent has left unanswered ranks it this much worse. */
const TIMEOUT_COST = 0.5;

/** Applies the parent policy: which candidate is the best, and when it is worth leaving the present parent for it. */
export class Selection {
  readonly #timer: Timer;
  /** While a move is planned: how long a wait that was drawn from. */
  #patience: Microseconds = 0;
  #calmUntil: Microseconds = 0;
  #pausedUntil: Microseconds = 0;
  /** Requests for a place that have gone unanswered lately. */
  #timeouts = 0;
  #scanAt: Microseconds = 0;
  #scans = 0;

  constructor(private readonly member: Member) {
    this.#timer = member.link.timer(() => member.whenAwake(() => member.improve()));
  }

  /** The best of those that pass the test and the application's own. */
  best(test: (candidate: Candidate) => boolean): Candidate | undefined {
    const { policy, table } = this.member;
    const rank = (each: Candidate) =>
      (policy.rank?.(each) ?? policy.cost(each)) + TIMEOUT_COST * each.timeouts;
    // Those of other PANs come last, and less and less often.
    const away = (each: Candidate) => Number(this.member.isAway(each));
    return table.all
      .filter((each) => test(each) && this.#accepts(each) && (!away(each) || this.#mayAskAgain(each)))
      .sort((a, b) => away(a) - away(b) || rank(a) - rank(b))[0];
  }

  /** Whether a move to this candidate would be worth its cost. */
  isBetter(candidate: Candidate): boolean {
    const { parent, policy, link, cost: present } = this.member;
    const cost = policy.cost(candidate);
    return (
      candidate !== parent?.candidate &&
      policy.shouldMove(cost, present) &&
      // Under congestion a request to move adds to it, and is likely to be lost half-way.
      (!link.isCongested || present - cost >= GAIN.large) &&
      candidate.isIn(parent?.place) &&
      link.now - candidate.heardAt < SLOW_TIME &&
      this.#mayAskAgain(candidate) &&
      !this.member.children().includes(candidate.address)
    );
  }

  /** Plans a move if this candidate is better. It waits at random, for the nodes above may move first and make that needless. */
  consider(candidate: Candidate): void {
    if (!this.isBetter(candidate) || !this.#accepts(candidate)) return;
    const gain = this.member.cost - this.member.policy.cost(candidate);
    const soon = Math.max(HOLD_TIME, PATIENCE_PER_HOP * candidate.hops);
    this.#planWithin(gain >= GAIN.large ? SUPERVISION_TIME : gain > GAIN.good ? soon : SLOW_TIME);
  }

  /** The present path has another cost. */
  reconsider(): void {
    const { table, link, parent, policy, cost } = this.member;
    for (const candidate of table.all) {
      if (candidate !== parent?.candidate) candidate.age(link.now);
      this.consider(candidate);
    }
    if (this.#wantsScan) this.#planWithin(SUPERVISION_TIME);
    // No deeper parent could be better. But where signals swing, every beacon teaches something.
    link.horizon = table.swing > 0 ? 0xff : Math.min(Math.floor(cost), 0xff);
    while (table.swing === 0 && link.horizon >= 0 && !policy.shouldMove(link.horizon + 1, cost))
      link.horizon--;
  }

  /** Whether a search for a better parent should scan first. Scans that find nothing become rarer. */
  takeScan(): boolean {
    if (!this.#wantsScan) return false;
    this.#scanAt = this.member.link.now + Math.min(IDLE_SUPERVISION_TIME * 2 ** this.#scans++, SLOW_TIME);
    return true;
  }

  /** A parent has taken a request and no answer has come, so the tree is busy. Nodes with no place come first. */
  onTimeout(): void {
    const { link } = this.member;
    this.#pausedUntil = link.now + backoff(link.random, 2 * ANSWER_TIME, this.#timeouts++, 2 * SLOW_TIME);
  }

  /** The node has a parent: another, or its first. */
  onAttached(isMove: boolean): void {
    if (isMove) this.#timeouts >>= 1;
    this.#calmUntil = isMove || this.member.isMassJoin ? this.member.link.now + CALM : 0;
    this.#timer.stop();
    this.#scans = 0;
  }

  /** The path is bad, and the policy would leave it for one that loses nothing. */
  get #wantsScan(): boolean {
    const { parent, link, policy, cost } = this.member;
    if (!parent || link.isCongested || link.now < this.#scanAt) return false;
    return (
      (this.#isUrgent || parent.candidate.excess >= GAIN.large) && policy.shouldMove(parent.place.hops, cost)
    );
  }

  /** Only a poor link of the node's own is a reason to hurry. */
  get #isUrgent(): boolean {
    const { parent, link } = this.member;
    return (parent?.candidate.loss ?? 0) >= POOR_LINK && !link.isCongested;
  }

  #planWithin(usually: Microseconds): void {
    if (this.member.link.isExhausted) return;
    const [{ now, random }, patience] = [this.member.link, this.#isUrgent ? ANSWER_TIME : usually];
    if (this.#timer.running && this.#patience <= patience) return;
    this.#patience = patience;
    const from = Math.max(now, this.#pausedUntil, patience > SUPERVISION_TIME ? this.#calmUntil : 0);
    this.#timer.start(from - now + random.below(patience));
  }

  #mayAskAgain({ askedAt, timeouts }: Candidate): boolean {
    return this.member.link.now - askedAt > Math.min(SUPERVISION_TIME * 2 ** timeouts, SLOW_TIME);
  }

  #accepts(candidate: Candidate): boolean {
    const [{ options, policy }, { channel, panId, address, hops, rssi, lqi }] = [this.member, candidate];
    const offer = { channel, panId, address, hops, rssi, lqi };
    return policy.cost(candidate) < Infinity && (options.acceptParent?.(offer) ?? true);
  }
}
