import type { NodeContext } from "@rum-mesh/core";
import { seconds, type Timer } from "@rum-mesh/hal";
import { dutyCycleOf } from "@rum-mesh/mac";
import { frameTime } from "../pace";

/** So many nodes send their backlogs at once. That fills the air around the coordinator, and no router's queue. */
const STREAMS = 3;
/** A node's turn is so many messages. */
const MESSAGES = 24;
/** In frame times: a turn ends when nothing has come for this long. */
const PATIENCE = 200;
/** Under a duty cycle a node may have to wait minutes for the airtime of each message. */
const RATIONED_PATIENCE = seconds(600);
/** Backlogs wait while nodes return at shorter pauses than this. */
const LULL = { after: seconds(2), longest: seconds(60) };

/** A node that has values which the coordinator lacks. */
export interface Debtor {
  /** Asks for some. Tells whether there were any to ask for. */
  fetch(messages: number): boolean;
  /** Its answer has not ended in time. */
  onSilence(): void;
}

/** Lets nodes hand over their backlogs in turn, and so at the rate that the tree carries. */
export class CatchUp {
  /** Those that lack little go first. Each node is in at most one of these. */
  readonly #waiting = [new Set<Debtor>(), new Set<Debtor>()] as const;
  readonly #turns = new Map<Debtor, Timer>();
  readonly #patience: number;
  readonly #lull: Timer;
  #lullSince = 0;

  constructor(private readonly context: NodeContext) {
    this.#patience = dutyCycleOf(context.board.radio.phy)
      ? RATIONED_PATIENCE
      : PATIENCE * frameTime(context.board);
    this.#lull = context.clock.timer(() => this.#advance());
  }

  /** Does nothing for one that is waiting, or has its turn. */
  add(node: Debtor, isBrief: boolean): void {
    if (this.#turns.has(node) || this.#waiting.some((queue) => queue.has(node))) return;
    this.#waiting[isBrief ? 0 : 1].add(node);
    this.#advance();
  }

  /** A node has come back. Others are likely to follow, and their latest values go ahead of any backlog. */
  onReturn(): void {
    const now = this.context.clock.now();
    if (!this.#lull.running) this.#lullSince = now;
    if (now - this.#lullSince < LULL.longest) this.#lull.start(LULL.after);
  }

  onProgress(node: Debtor): void {
    this.#turns.get(node)?.start(this.#patience);
  }

  endTurn(node: Debtor): void {
    this.#turns.get(node)?.stop();
    this.#turns.delete(node);
    this.#advance();
  }

  #advance(): void {
    for (const queue of this.#waiting.slice(0, this.#lull.running ? 1 : 2))
      for (const node of queue) {
        if (this.#turns.size >= STREAMS) return;
        queue.delete(node);
        const timer = this.context.clock.timer(() => {
          this.endTurn(node);
          node.onSilence();
        });
        this.#turns.set(node, timer.start(this.#patience));
        if (!node.fetch(MESSAGES)) this.endTurn(node);
      }
  }
}
