import type { Clock, Microseconds } from "@rum-mesh/hal";
import { ANSWER, LONG_AGO, PULSE } from "../timing";

/** In times of a full frame's hop: a message that has been in a node for this long shows a jam. 0.4 s at 250 kb/s. */
const JAM_HOPS = 64;
/** In jam times: a longer gap between two messages that get through is an outage. */
const OUTAGE = 10;
/** Fewer messages than this in a jam time show a bad link, for which the cure is another parent. */
const TRICKLE = 2;
/** Fewer senders than this only queue behind each other, and need no telling. */
const CROWD = 4;
/** The first interval is this many times the one at which messages got through, and each jam after that lengthens it. */
const RAISE = { first: 2, further: 1.15 };
/** Without one it halves in this time. */
const HALF_LIFE = 2 * PULSE;
/** The longest interval, and the longest that a message then waits in one node. */
export const MAX_INTERVAL = 5 * ANSWER;

/** What has got through since a jam was noticed. */
interface Watch {
  readonly since: Microseconds;
  readonly firstWait: Microseconds;
  readonly origins: Set<number>;
  passed: number;
}

/**
 * The least time between a node's own messages, while the tree is offered more than it can carry. Senders that
 * cannot hear each other then collide, try again and collide more, so the load must be shed where it starts.
 * The node in which messages pile up works the interval out, and its bonds spread it.
 */
export class Throttle {
  raisedAt: Microseconds = LONG_AGO;

  #interval: Microseconds = 0;
  #neededAt: Microseconds = LONG_AGO;
  #passedAt: Microseconds = 0;
  /** Since when messages have been getting through. What waited for a parent before that was in no jam. */
  #flowingSince: Microseconds = 0;
  #wasTold = false;
  #watch: Watch | undefined;
  readonly #jam: Microseconds;

  constructor(
    private readonly clock: Clock,
    fullHop: Microseconds,
  ) {
    this.#jam = JAM_HOPS * fullHop;
  }

  /** 0 once it has held nothing back for a pulse. */
  get interval(): Microseconds {
    if (this.#interval === 0) return 0;
    const now = this.clock.now();
    if (now - this.#neededAt > PULSE) return (this.#interval = 0);
    return Math.round(this.#interval * 2 ** ((this.raisedAt - now) / HALF_LIFE));
  }

  get isFromElsewhere(): boolean {
    return this.interval > 0 && this.#wasTold;
  }

  /** A parent or child has named this interval. */
  onTold(interval: Microseconds): void {
    this.#raise(interval);
    this.#wasTold = true;
  }

  #raise(interval: Microseconds): void {
    if (this.interval === 0) this.#wasTold = false;
    if (interval <= this.interval) return;
    this.#interval = Math.round(Math.min(interval, MAX_INTERVAL));
    this.raisedAt = this.#neededAt = this.clock.now();
  }

  /** Whether to give up a message that came in at this time, so that a jam clears soon after its cause. */
  sheds(since: Microseconds): boolean {
    return this.isFromElsewhere && this.clock.now() - Math.max(since, this.#flowingSince) > MAX_INTERVAL;
  }

  /** The node has another parent, which will say what holds there. */
  reset(): void {
    this.#interval = 0;
    this.#watch = undefined;
  }

  /** A message of the node's own has had to wait for it. */
  onNeeded(): void {
    this.#neededAt = this.clock.now();
  }

  /** The parent has taken a message that came into this node at the time given. */
  onPassed(origin: number, since: Microseconds): void {
    const now = this.clock.now();
    if (now - this.#passedAt > OUTAGE * this.#jam) {
      this.#flowingSince = now;
      this.#watch = undefined;
    }
    this.#passedAt = now;
    const wait = now - Math.max(since, this.#flowingSince);
    const watch = this.#watch;
    if (!watch) {
      if (wait >= this.#jam) this.#watch = { since: now, firstWait: wait, origins: new Set(), passed: 0 };
      return;
    }
    watch.origins.add(origin);
    watch.passed++;
    // An interval must pass before its effect shows.
    if (now - Math.max(watch.since, this.raisedAt) < Math.max(this.#jam, this.interval)) return;
    const isFew = watch.origins.size < CROWD;
    if (isFew && watch.passed < 2 * CROWD) return;
    this.#watch = undefined;
    const isTrickle = watch.passed * this.#jam < TRICKLE * (now - watch.since);
    if (wait < watch.firstWait || isTrickle || isFew) return;
    const achieved = ((now - watch.since) * watch.origins.size) / watch.passed;
    this.#raise(this.interval === 0 ? RAISE.first * achieved : RAISE.further * this.interval);
  }
}
