import type { NodeContext } from "@rum-mesh/core";
import type { PointRegistryOptions } from "./api";
import type { ClockStep, PointStore } from "./history";

// All times here are in milliseconds.

/** A smaller difference between the time of day and the board's clock is the one following the other. */
const STEP = 500;
/** A clock that leaps ahead after this long is more likely to have gone wrong than to have been set at last. */
const TRIAL = 7 * 86_400_000;
/** A computer with no clock of its own starts from the time that it last saved, which is at most about an hour old. */
const SAVED_TIME = 2 * 3_600_000;
/** A clock that goes back to before this, in 2001, has been lost and not set. */
const UNSET = 1e12;

/**
 * Dates readings. Nodes are given network time, which runs with the board's clock from the time of day at the start, and
 * so never steps. When the time of day does, the readings that were dated by it move with it.
 */
export class Timekeeper {
  /** Names this start of the coordinator. Never 0. */
  readonly epoch: number;
  /** From network time to the time of day. */
  correction = 0;

  readonly #origin: number;
  #suspended: number;
  /** The readings since this network time are provisional. Those before end at `#floor`. */
  #since = 0;
  #floor = 0;
  #behindUntil = 0;

  /** @param onStep Told of a step of the clock, and with it how readings have moved, if they have. */
  constructor(
    private readonly context: NodeContext,
    private readonly options: PointRegistryOptions,
    private readonly store: PointStore,
    private readonly onStep: (by: number, step: ClockStep | undefined) => void,
  ) {
    const { board, clock } = context;
    this.epoch = 1 + board.random.below(0xffff);
    this.#origin = options.now ? Math.floor(options.now() - clock.now() / 1000) : 0;
    this.#suspended = options.suspended?.() ?? 0;
    if ((store.latest ?? 0) > this.network + SAVED_TIME) store.rewind?.(this.network);
    this.#settle();
  }

  get network(): number {
    return this.#origin + Math.floor(this.context.clock.now() / 1000);
  }

  /** The time of day, by which a reading of this moment would be dated. */
  readonly now = (): number => this.date(this.look());

  /** Looks at the time of day, and gives network time. */
  look(): number {
    const [{ now, suspended }, { network }] = [this.options, this];
    const by = now ? Math.floor(now()) - network - this.correction : 0;
    // Less than this is the rounding of two clocks.
    if (Math.abs(by) > 2) this.correction += by;
    if (Math.abs(by) < STEP) return network;
    const slept = (suspended?.() ?? 0) - this.#suspended;
    this.#suspended += slept;
    if (Math.abs(by - slept) >= STEP) this.#step(by - slept);
    return network;
  }

  /** While the clock is behind the stored readings, new ones follow those at half its speed. */
  date(network: number): number {
    const time = network + this.correction;
    return Math.max(0, time, Math.floor((time + this.#behindUntil) / 2));
  }

  #step(by: number): void {
    const start = this.#since + this.correction;
    const fits = start >= this.#floor - STEP && (start >= UNSET || start - by < UNSET);
    if (!fits || (by > 0 && this.network - this.#since > TRIAL)) {
      this.#settle();
      return this.onStep(by, undefined);
    }
    const step = { by, behindUntil: this.#behindUntil };
    this.#behindUntil = 0;
    this.store.move(step);
    this.onStep(by, step);
  }

  #settle(): void {
    this.store.settle();
    [this.#since, this.#floor] = [this.network, this.store.latest ?? 0];
    const behind = this.#floor - (this.#since + this.correction);
    this.#behindUntil = behind > STEP ? this.#floor + behind : 0;
  }
}
