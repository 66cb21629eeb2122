import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, milliseconds, seconds, type Timer } from "@rum-mesh/hal";
import type { SendStatus } from "../api";

/** Checks come at random between these two times apart. */
const CHECK_INTERVAL = { min: seconds(45), max: seconds(55) };
/** After a failed send, the parent is probed this often until it acknowledges or is given up. */
const PROBE_INTERVAL = milliseconds(250);
const ANSWER_WAIT = seconds(2);
const MAX_UNANSWERED = 4;

/** The questions that a node can ask, and what it does when they go unanswered. */
export interface Watched {
  /** Asks the parent whether it still knows this node. */
  check(): void;
  /** Asks the same of a parent with Atmel's firmware, which ignores checks: the answer must come through it. */
  pingCoordinator(): void;
  lost(): void;
}

/**
 * Decides when the parent is lost. That it acknowledges frames is not enough, for its radio does so
 * even when it has restarted and forgotten its children: now and then it must also send something.
 */
export class ParentWatch {
  readonly #timer: Timer;
  #failures = 0;
  #unanswered = 0;

  constructor(
    private readonly context: NodeContext,
    private readonly maxFailures: number,
    private readonly node: Watched,
  ) {
    this.#timer = context.clock.timer(() => this.#ask());
  }

  /** Starts afresh: the node has joined, or the parent has shown that it knows the node. */
  reassure(): void {
    this.#failures = 0;
    this.#unanswered = 0;
    this.#timer.start(this.#interval());
  }

  stop(): void {
    this.#timer.stop();
  }

  /** Takes the outcome of every send to the parent. */
  readonly onSent = (status: SendStatus): void => {
    if (status === "sent") this.#failures = 0;
    // A busy channel or a full queue says nothing about the parent.
    if (status !== "no-ack") return;
    if (++this.#failures >= this.maxFailures) return this.node.lost();
    this.#unanswered = 0;
    this.#timer.start(PROBE_INTERVAL);
  };

  #ask(): void {
    if (this.#unanswered === MAX_UNANSWERED) return this.node.lost();
    this.#timer.start(ANSWER_WAIT);
    if (this.#unanswered++ === 0) this.node.check();
    else this.node.pingCoordinator();
  }

  #interval(): Microseconds {
    return CHECK_INTERVAL.min + this.context.board.random.below(CHECK_INTERVAL.max - CHECK_INTERVAL.min);
  }
}
