import type { NodeContext } from "@rum-mesh/core";
import type { Timer } from "@rum-mesh/hal";
import type { SendStatus } from "../api";
import { type Datagram, isMessage } from "../frames/data";
import { type Done, ROOM } from "./lane";
import { MAX_INTERVAL, type Throttle } from "./throttle";

/** Lets a node's own messages through: at once, or as far apart as the throttle says. */
export class Turnstile {
  readonly #waiting: { readonly message: Datagram; readonly done: Done | undefined }[] = [];
  readonly #timer: Timer;

  constructor(
    private readonly context: NodeContext,
    private readonly throttle: Throttle,
    private readonly pass: (message: Datagram, done?: Done) => void,
  ) {
    this.#timer = context.clock.timer(() => this.#turn());
  }

  get isIdle(): boolean {
    return !this.#timer.running;
  }

  send(message: Datagram, done?: Done): void {
    const { interval } = this.throttle;
    const { length } = this.#waiting;
    if ((interval === 0 && length === 0) || !isMessage(message)) return this.pass(message, done);
    if (this.#timer.running) this.throttle.onNeeded();
    if (length >= ROOM.own || (length + 1) * interval > MAX_INTERVAL) return this.#refuse(done, "queue-full");
    this.#waiting.push({ message, done });
    if (!this.#timer.running) this.#turn();
  }

  /** Fails all that wait. */
  flush(): void {
    this.#timer.stop();
    for (const { done } of this.#waiting.splice(0)) this.#refuse(done, "not-joined");
  }

  #refuse(done: Done | undefined, status: SendStatus): void {
    this.context.drop(status);
    done?.(status);
  }

  #turn(): void {
    const next = this.#waiting.shift();
    if (!next) return;
    const { interval } = this.throttle;
    // Not evenly, or two senders that collide once would do so every time.
    this.#timer.start(0.75 * interval + this.context.board.random.below(interval / 2));
    this.pass(next.message, next.done);
  }
}
