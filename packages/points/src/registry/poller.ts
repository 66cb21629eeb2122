import type { NodeContext } from "@rum-mesh/core";
import type { Timer } from "@rum-mesh/hal";
import { frameTime } from "../pace";
import type { Session } from "./session";

/** In frame times, from one node to the next: all at once would fill every queue. */
const STEP = 60;
/** In frame times, before each further round. Nodes that were cut off are back by then. */
const PAUSE = 5000;

/** Asks nodes for their status, one after the other. One that has nothing to publish would not notice a new coordinator. */
export class Poller {
  #timer: Timer | undefined;

  constructor(private readonly context: NodeContext) {}

  /** Takes the place of any earlier call. */
  begin(sessions: readonly Session[], isWanted: (session: Session) => boolean, rounds = 4): void {
    const unit = frameTime(this.context.board);
    let [round, left] = [1, [...sessions]];
    this.#timer?.stop();
    const timer = this.context.clock.timer(() => {
      const next = left.findIndex(isWanted);
      left
        .splice(0, next + 1)
        .at(-1)
        ?.poll();
      if (next >= 0) return void timer.start(STEP * unit);
      left = sessions.filter(isWanted);
      if (round < rounds && left.length > 0) timer.start(PAUSE * unit * round++);
    });
    this.#timer = timer.start(STEP * unit);
  }
}
