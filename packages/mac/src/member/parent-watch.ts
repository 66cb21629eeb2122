import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, milliseconds, seconds, type Timer } from "@rum-mesh/hal";
import type { SendStatus } from "../api";
import type { Sleeper } from "./sleeper";

/** Checks come this far apart, and up to the spread more. A sleeping node's come at least a period apart. */
const CHECK_INTERVAL = seconds(45);
const CHECK_SPREAD = seconds(10);
/** After a failed send, the parent is probed this often until it acknowledges or is given up. */
const PROBE_INTERVAL = milliseconds(250);
const ANSWER_WAIT = seconds(2);
const MAX_UNANSWERED = 4;

/** The questions that a node can ask, and what it does when they go unanswered. */
export interface Watched {
  /** Asks the parent whether it still knows this node, and tells it the longest until the next time. */
  check(maxSilence: Microseconds): void;
  /** Asks the same of a parent with Atmel's firmware, which ignores checks, by a frame that it must hand back. */
  echo(): void;
  /** Asks whether such a parent still has a way up, for it would not say so. */
  pingCoordinator(): void;
  lost(): void;
}

/**
 * Decides when the parent is lost. That it acknowledges frames is not enough, for its radio does so
 * even when it has restarted and forgotten its children: now and then it must also send something.
 */
export class ParentWatch {
  /** Takes the outcome of every send to the parent. */
  readonly onSent = this.#onSent.bind(this);

  readonly #timer: Timer;
  #failures = 0;
  #unanswered = 0;
  #echoed = false;
  /** Set while a sleeping node stays up for the answer to a ping. */
  #endHurry: (() => void) | undefined;

  constructor(
    private readonly context: NodeContext,
    private readonly maxFailures: number,
    private readonly node: Watched,
    private readonly sleeper: Sleeper | undefined,
  ) {
    this.#timer = context.clock.timer(() => {
      const isRoutine = this.#failures === 0 && this.#unanswered === 0;
      if (sleeper && isRoutine) sleeper.whenAwake(() => this.#ask());
      else this.#ask();
    });
  }

  /** Starts afresh: the node has joined, or the parent has shown that it knows the node. */
  reassure(): void {
    this.stop();
    this.#timer.start(this.#interval() + this.context.board.random.below(CHECK_SPREAD));
  }

  /** The parent has handed an echo back. */
  onEcho(): void {
    if (this.#unanswered < 2 || this.#echoed) return;
    this.#echoed = true;
    this.#unanswered = 1;
    this.#ask();
  }

  stop(): void {
    this.#failures = 0;
    this.#unanswered = 0;
    this.#timer.stop();
    this.#endHurry?.();
    this.#endHurry = undefined;
  }

  #onSent(status: SendStatus): void {
    if (status === "sent") this.#failures = 0;
    // A busy channel or a full queue says nothing about the parent.
    if (status !== "no-ack") return;
    if (++this.#failures >= this.maxFailures) return this.node.lost();
    this.#unanswered = 0;
    this.#timer.start(PROBE_INTERVAL);
  }

  #ask(): void {
    if (this.#unanswered === MAX_UNANSWERED) return this.node.lost();
    this.#timer.start(ANSWER_WAIT);
    if (this.#unanswered++ === 0) {
      this.#echoed = false;
      return this.node.check(this.#interval() + CHECK_SPREAD + (this.sleeper?.period ?? 0));
    }
    this.#endHurry ??= this.sleeper?.hurry();
    if (this.#echoed) this.node.pingCoordinator();
    else this.node.echo();
  }

  #interval(): Microseconds {
    return Math.max(CHECK_INTERVAL, (this.sleeper?.period ?? 0) + ANSWER_WAIT);
  }
}
