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
/** After a change of parent, or a start in a crowd, only a bad link makes the node move within this time. */
const CALM = 4 * HOLD_TIME;
/** Each request that a parent has left unanswered ranks it this much worse. */
const TIMEOUT_COST = 0.5;

/** Applies the parent policy: which candidate is the best, and when it is worth leaving the present parent for it. */
export class Selection {
  readonly #timer: Timer;
  /** How long a wait the plan to move was drawn from. */
  #patience = Infinity;
  #dueAt = Infinity;
  #calmUntil: Microseconds = 0;
  #pausedUntil: Microseconds = 0;
  /** Requests for a place that have gone unanswered lately. */
  #timeouts = 0;
  #scanAt: Microseconds = 0;
  #scans = 0;

  /** @param improve Begins a search for a better parent. */
  constructor(
    private readonly member: Member,
    improve: () => void,
  ) {
    this.#timer = member.context.clock.timer(() => {
      this.#patience = this.#dueAt = Infinity;
      improve();
    });
  }

  /** The best of those that pass the test and the application's own. */
  best(test: (candidate: Candidate) => boolean): Candidate | undefined {
    const { policy, table } = this.member;
    const rank = (each: Candidate) =>
      (policy.rank?.(each) ?? policy.cost(each)) + TIMEOUT_COST * each.timeouts;
    return table.all.filter((each) => test(each) && this.#accepts(each)).sort((a, b) => rank(a) - rank(b))[0];
  }

  /** Whether a move to this candidate would be worth its cost. */
  isBetter(candidate: Candidate): boolean {
    const { parent, policy, link, cost: present } = this.member;
    const cost = policy.cost(candidate);
    if (!parent || candidate.isParent || !policy.shouldMove(cost, present)) return false;
    const now = link.clock.now();
    return (
      // Under congestion a request to move adds to it, and is likely to be lost half-way.
      (!link.isCongested || present - cost >= GAIN.large) &&
      candidate.isIn(parent.place) &&
      now - candidate.heardAt < SLOW_TIME &&
      now - candidate.askedAt > Math.min(SUPERVISION_TIME * 2 ** candidate.timeouts, SLOW_TIME) &&
      !this.member.branch?.has(candidate.address)
    );
  }

  /**
   * Plans a move if this candidate is better. It waits at random, for the nodes above may move first and make that
   * needless. Only a poor link of the node's own is a reason to hurry.
   */
  consider(candidate: Candidate): void {
    if (!this.isBetter(candidate) || !this.#accepts(candidate)) return;
    const gain = this.member.cost - this.member.policy.cost(candidate);
    if (this.#isUrgent) this.#planWithin(ANSWER_TIME);
    else this.#planWithin(gain >= GAIN.large ? SUPERVISION_TIME : gain > GAIN.good ? HOLD_TIME : SLOW_TIME);
  }

  /** The present path has another cost. */
  reconsider(): void {
    const { table, link } = this.member;
    for (const candidate of table.all) {
      candidate.fade(link.clock.now());
      this.consider(candidate);
    }
    if (this.#wantsScan) this.#planWithin(this.#isUrgent ? ANSWER_TIME : SUPERVISION_TIME);
  }

  /** Whether a search for a better parent should scan first. Scans that find nothing become rarer. */
  takeScan(): boolean {
    if (!this.#wantsScan) return false;
    const { link } = this.member;
    this.#scanAt = link.clock.now() + Math.min(IDLE_SUPERVISION_TIME * 2 ** this.#scans++, SLOW_TIME);
    return true;
  }

  /** A parent has taken a request and no answer has come, so the tree is busy. Nodes with no place come first. */
  onTimeout(): void {
    const { link, context } = this.member;
    this.#pausedUntil =
      link.clock.now() + backoff(context.board.random, 2 * ANSWER_TIME, this.#timeouts++, 2 * SLOW_TIME);
  }

  /** The node has a parent: another, or its first. */
  onAttached(isMove: boolean): void {
    if (isMove) this.#timeouts >>= 1;
    this.#calmUntil = isMove || this.member.isInCrowd ? this.member.link.clock.now() + CALM : 0;
    this.#patience = this.#dueAt = Infinity;
    this.#timer.stop();
    this.#scans = 0;
  }

  /** The path is bad, and the policy would leave it for one that loses nothing. */
  get #wantsScan(): boolean {
    const { parent, link, policy, cost } = this.member;
    if (!parent || link.isCongested || link.clock.now() < this.#scanAt) return false;
    return (
      (this.#isUrgent || parent.candidate.excess >= GAIN.large) && policy.shouldMove(parent.place.hops, cost)
    );
  }

  get #isUrgent(): boolean {
    const { parent, link } = this.member;
    return (parent?.candidate.loss ?? 0) >= POOR_LINK && !link.isCongested;
  }

  #planWithin(patience: Microseconds): void {
    if (this.#patience <= patience) return;
    const { link, context } = this.member;
    const now = link.clock.now();
    const from = Math.max(now, this.#pausedUntil, patience > SUPERVISION_TIME ? this.#calmUntil : 0);
    this.#patience = patience;
    this.#dueAt = Math.min(this.#dueAt, from + context.board.random.below(patience));
    this.#timer.start(Math.max(0, this.#dueAt - now));
  }

  #accepts(candidate: Candidate): boolean {
    const { channel, panId, address, hops, rssi, lqi } = candidate;
    const { options, policy } = this.member;
    return (
      policy.cost(candidate) < Infinity &&
      (options.acceptParent?.({ channel, panId, address, hops, rssi, lqi }) ?? true)
    );
  }
}
