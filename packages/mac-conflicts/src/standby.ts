import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds, Timer } from "@rum-mesh/hal";
import { ANSWER_TIME, backoff, type Seams, SUPERVISION_TIME, type TreeSeam } from "@rum-mesh/mac-core";

/** With no beacon after this many requests, the other coordinator is gone: its routers offer no path then. */
const SILENT_SCANS = 3;

/** Of two coordinators of one network, has the later only listen, for as long as it hears the other's tree. */
export class Standby {
  readonly #timer: Timer;
  #resume: (() => void) | undefined;
  #silentScans = 0;

  constructor(
    private readonly context: NodeContext & { readonly seams: Seams },
    private readonly tree: TreeSeam,
    private readonly tell: (message: string) => void,
  ) {
    this.#timer = context.clock.timer(() => this.#scan());
    context.seams.on("beacon", () => (this.#silentScans = 0));
  }

  onTwin(isEarlier: boolean): void {
    if (!isEarlier)
      return this.tell(
        "A second coordinator of this network has been started in range, and stands by: stop one of the two",
      );
    // After the answer that tells the other.
    this.#silentScans = 0;
    if (!this.#timer.running) this.#timer.start(ANSWER_TIME / 4);
  }

  #scan(): void {
    if (this.#silentScans++ < SILENT_SCANS) {
      this.#resume ??= this.tree.standBy();
      this.tell("Another coordinator runs this network already, so this one stands by until that is stopped");
      this.context.seams.link.requestBeacons(() => this.#timer.start(this.#pause()));
      return;
    }
    this.#resume?.();
    this.#resume = undefined;
    this.tell("The other coordinator of this network is gone, and this one has taken over");
  }

  /** At random, in case both stand by. */
  #pause(): Microseconds {
    return backoff(this.context.board.random, SUPERVISION_TIME / 2, 0, SUPERVISION_TIME);
  }
}
