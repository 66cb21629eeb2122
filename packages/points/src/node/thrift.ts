import { type Clock, seconds, type Timer } from "@rum-mesh/hal";
import type { DutyCycle } from "@rum-mesh/mac";
import type { Backlog } from "../wire/messages";
import type { Feed } from "./feed";

/** A wait can end sooner than it was said to, so it is looked at again this often. */
const RECHECK = seconds(5);
/** More values than three messages hold are no longer being gathered: they are falling behind. */
const BEHIND = 48;

/** Where a duty cycle makes airtime short, has measurements wait until the node's allowance covers a message, which they share. */
export class Thrift {
  /** The values before this number do not wait. */
  newsEnd = 0;

  readonly #timer: Timer;
  #hasWaited = false;
  #wasBacklog = false;

  constructor(
    private readonly dutyCycle: DutyCycle | undefined,
    private readonly feed: Feed,
    clock: Clock,
    wake: () => void,
  ) {
    this.#timer = clock.timer(wake);
  }

  get isWaiting(): boolean {
    return this.#timer.running;
  }

  /** @param isUrgent A status or a reply is to go, which waits only for as long as the MAC would hold it. */
  mustWait(isUrgent: boolean): boolean {
    const { dutyCycle, feed } = this;
    const wait = isUrgent || feed.next < this.newsEnd ? dutyCycle?.wait : dutyCycle?.pause;
    if (!wait) return false;
    if (feed.due - feed.next > BEHIND) dutyCycle?.noteBacklog();
    this.#hasWaited = true;
    this.#timer.start(Math.min(wait, RECHECK));
    return true;
  }

  /** After a wait there are always new values. So what the coordinator has asked for gets every second turn, ahead of them. */
  backlog(): Backlog | undefined {
    const isItsTurn = this.#hasWaited && !this.#wasBacklog && this.feed.next >= this.newsEnd;
    const message = isItsTurn ? this.feed.backlog() : undefined;
    if (this.#hasWaited) this.#wasBacklog = message !== undefined;
    this.#hasWaited = false;
    return message;
  }
}
