import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, seconds, type Timer } from "@rum-mesh/hal";
import type { Mac } from "@rum-mesh/mac";
import { holdInterval, slotOf } from "../pace";

/** The wait for an answer doubles from the first of these to the second. Atmel's coordinator never gives one. */
const RETRY = { first: seconds(2), longest: seconds(3600) };
/** In frame times, for each step of the short address: a whole network then sends ten statuses a second. */
const TURN = { step: 24, longest: seconds(300) };
/** While the coordinator fetches what it lacks, it needs no reminder sooner than this. */
const WHILE_FETCHING = { first: seconds(60), longest: seconds(600) };
/** While all is well, a status follows this many messages of values, which keeps its cost under a tenth of theirs. */
const MESSAGES_PER_STATUS = 48;
/** And it comes at least this often, for the clock's sake. */
const IDLE = seconds(3600);
/** No later message shows that the last one was lost. So a status follows when twice the usual pause has passed. */
const PAUSE = { assumed: seconds(60), least: seconds(5) };
/** After this many in a row with no answer, the coordinator is taken to know nothing of points. */
const MAX_UNANSWERED = 3;
const MAX_IGNORED = 8;

/** What an answer says of the node's values. */
export type Standing = "on-hold" | "unusable" | "incomplete" | "complete";

/** Decides when a node sends its status, and keeps what the answers say. */
export class Session {
  /** The coordinator can read and date this node's values. */
  isOpen = false;
  /** Values that were sent may not have arrived. Meanwhile the log is saved. */
  isInDoubt = true;
  isStatusDue = false;

  readonly #timer: Timer;
  #dueAt: Microseconds = Infinity;
  #unanswered = MAX_UNANSWERED;
  #isAwaiting = false;
  #wasAnswered = false;
  #isOnHold = false;
  /** Statuses since the last that found all well, or since the session was closed. */
  #tries = 0;
  #fetchWaits = 0;
  #messages = 0;
  #usualPause: Microseconds = PAUSE.assumed;
  #lastValues: Microseconds | undefined;

  constructor(
    private readonly context: NodeContext & { readonly mac: Mac },
    private readonly owner: { onStatusDue(): void; onDoubt(): void },
  ) {
    this.#timer = context.clock.timer(() => {
      if (this.#isAwaiting) {
        this.#unanswered++;
        this.#doubt();
      }
      [this.#dueAt, this.#isAwaiting, this.isStatusDue] = [Infinity, false, true];
      owner.onStatusDue();
    });
  }

  /** Whether the coordinator is one that answers. */
  get hasPeer(): boolean {
    return this.#unanswered < MAX_UNANSWERED;
  }

  /** It has taken this node's messages for ten minutes or more, and has never answered. So it is one with Atmel's firmware. */
  get isIgnored(): boolean {
    return !this.#wasAnswered && this.#tries > MAX_IGNORED && this.context.mac.network !== undefined;
  }

  /** Has a status go within `delay`. */
  ask(delay: Microseconds = 0): void {
    if (this.context.clock.now() + delay < this.#dueAt) this.#plan(delay);
  }

  /** Something may have gone wrong, and a status will tell. Further causes add none: they may come from a jam. */
  suspect(): void {
    if (this.isInDoubt) return;
    this.#doubt();
    this.#plan(RETRY.first + this.#turn);
  }

  /** No values are to go until the coordinator has answered anew. */
  close(): void {
    this.#doubt();
    [this.isOpen, this.isStatusDue, this.#tries] = [false, false, 0];
    this.ask(this.#turn);
  }

  /** The answer that it lacks may have gone to its former place, or to a twin that had its address meanwhile. */
  onMoved(): void {
    if (this.#isAwaiting && !this.isOpen && !this.#isOnHold) this.ask();
  }

  /** What puts one node in doubt often puts them all. */
  get #turn(): Microseconds {
    return slotOf(this.context, TURN);
  }

  onStatusSent(): void {
    [this.isStatusDue, this.#isAwaiting, this.#messages] = [false, true, 0];
    const steady = holdInterval(this.context.mac.sleep?.period);
    if (this.#isOnHold) this.#backOff({ first: steady / 2, longest: steady }, 0);
    else this.#backOff({ ...RETRY, first: RETRY.first + this.#turn }, this.#tries++);
  }

  onValuesSent(): void {
    const now = this.context.clock.now();
    if (this.#lastValues !== undefined)
      this.#usualPause = Math.max(now - this.#lastValues, 0.75 * this.#usualPause);
    this.#lastValues = now;
    if (this.isInDoubt || this.#isAwaiting) return;
    if (++this.#messages >= MESSAGES_PER_STATUS) this.isStatusDue = true;
    else this.#plan(Math.min(2 * Math.max(this.#usualPause, PAUSE.least), IDLE));
  }

  onAnswer(standing: Standing): void {
    [this.#isAwaiting, this.#wasAnswered, this.#unanswered] = [false, true, 0];
    const wasOnHold = this.#isOnHold;
    this.#isOnHold = standing === "on-hold";
    this.isOpen = standing !== "unusable" && !this.#isOnHold;
    if (this.#isOnHold && !wasOnHold) this.ask(holdInterval(this.context.mac.sleep?.period));
    if (standing !== "complete") {
      this.#doubt();
      if (standing === "incomplete") this.#backOff(WHILE_FETCHING, this.#fetchWaits++);
      return;
    }
    [this.isInDoubt, this.#tries, this.#fetchWaits] = [false, 0, 0];
    this.#plan(IDLE);
  }

  #doubt(): void {
    if (this.isInDoubt) return;
    this.isInDoubt = true;
    this.owner.onDoubt();
  }

  #backOff({ first, longest }: typeof RETRY, doublings: number): void {
    const wait = Math.min(first * 2 ** doublings, longest / 2);
    this.#plan(wait + this.context.board.random.below(wait));
  }

  #plan(delay: Microseconds): void {
    this.#dueAt = this.context.clock.now() + delay;
    this.#timer.start(Math.round(delay));
  }
}
