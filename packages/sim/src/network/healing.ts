import { type Clock, type Microseconds, milliseconds, type Timer } from "@rum-mesh/hal";
import type { PathChecker } from "./paths";
import type { Slot } from "./slot";

/** How often a broken network is looked at, and so how exact the healing times are. */
const RESOLUTION = milliseconds(10);

/** Times how long after each event every powered node has a working path again. */
export class HealingWatch {
  /** By event. Undefined until it has healed. */
  readonly times: (Microseconds | undefined)[] = [];

  readonly #timer: Timer;
  #open: { event: number; at: Microseconds }[] = [];
  /** Looked at first: while this one has no path, the others need no look. */
  #straggler: Slot | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly nodes: readonly Slot[],
    private readonly paths: PathChecker,
  ) {
    this.#timer = clock.timer(() => this.#look());
  }

  watch(event: number): void {
    this.#open.push({ event, at: this.clock.now() });
    this.#timer.start(0);
  }

  #look(): void {
    const isCutOff = (node: Slot) => node.powered && this.paths.depthOf(node) === undefined;
    if (!this.#straggler || !isCutOff(this.#straggler)) this.#straggler = this.nodes.findLast(isCutOff);
    if (this.#straggler) return void this.#timer.start(RESOLUTION);
    for (const { event, at } of this.#open) this.times[event] = this.clock.now() - at;
    this.#open = [];
  }
}
