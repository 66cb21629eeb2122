import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds, Timer } from "@rum-mesh/hal";
import { ANSWER_TIME, HOLD_TIME } from "@rum-mesh/mac-core";
import type { OpenedFrame } from "./keyed";
import { Recent } from "./recent";

/** With this many sessions known, a node begins a new one of its own. To forget just one would let its proof be replayed. */
const MAX_PROVEN = 16_384;
/** Senders whose frames wait for proof, and the frames of each. Past either bound a frame is dropped as `unproven`. */
const MAX_WAITING = { senders: 256, frames: 32 };
/** Senders of beacons and probes. The one heard longest ago is forgotten. */
const MAX_OVERHEARD = 1024;
/** A sender is asked again after this long, up to so many times for each frame of its own. */
const ASKING = { every: ANSWER_TIME / 2, times: 4 };

/** Why a frame is refused. */
export type Staleness = "duplicate" | "replay";

/** A frame that is authentic, with the number of the key that shows it. */
export interface Arrival extends Pick<OpenedFrame, "sender" | "counter"> {
  readonly generation: number;
}

interface Wait<Frame> {
  readonly address: number;
  readonly frames: Frame[];
  until: Microseconds;
  asks: number;
}

/**
 * Tells fresh frames from replays, with nothing stored. A sender's session is believed from the first frame that names this
 * node's own, which cannot be older than that. Its earlier frames wait while it is asked how old they are.
 */
export class Freshness<Frame extends Arrival> {
  readonly #proven = new Map<bigint, { counter: number; generation: number }>();
  readonly #overheard = new Recent<bigint, number>(MAX_OVERHEARD);
  readonly #waiting = new Map<bigint, Wait<Frame>>();
  readonly #timer: Timer;

  constructor(
    private readonly context: NodeContext,
    private readonly ask: (sender: bigint, address: number) => void,
  ) {
    this.#timer = context.clock.timer(() => this.#askAgain());
  }

  get isFull(): boolean {
    return this.#proven.size >= MAX_PROVEN;
  }

  isProven(sender: bigint): boolean {
    return this.#proven.has(sender);
  }

  isWaiting(sender: bigint): boolean {
    return this.#waiting.has(sender);
  }

  /**
   * Judges a frame of a session that is proven, or that this frame proves, and notes it if it is fresh. Under a new key
   * the count starts afresh, so that whoever had the old one cannot have spoilt it.
   */
  take({ sender, counter, generation }: Arrival): Staleness | undefined {
    const last = this.#proven.get(sender);
    const lead = last ? generation - last.generation || counter - last.counter : 1;
    if (lead <= 0) return lead === 0 ? "duplicate" : "replay";
    if (last) [last.counter, last.generation] = [counter, generation];
    else this.#proven.set(sender, { counter, generation });
    return undefined;
  }

  /**
   * Judges a frame that needs no proof: it must only be its sender's latest. It sets no bar for other frames, which
   * may have been sealed before it and still be under way.
   */
  overhear({ sender, counter, generation }: Arrival): Staleness | undefined {
    const [last, overheard = -1] = [this.#proven.get(sender), this.#overheard.get(sender)];
    if (counter <= overheard || (last?.generation === generation && counter <= last.counter)) return "replay";
    this.#overheard.set(sender, counter);
    return undefined;
  }

  /** Keeps a frame until its sender, which has this address, vouches for it. */
  hold(frame: Frame, address: number): void {
    const known = this.#waiting.get(frame.sender);
    if (known?.frames.some(({ counter }) => counter === frame.counter)) return this.context.drop("duplicate");
    if (known ? known.frames.length >= MAX_WAITING.frames : this.#waiting.size >= MAX_WAITING.senders)
      return this.context.drop("unproven");
    const wait = known ?? { address, frames: [], until: this.context.clock.now() + HOLD_TIME, asks: 0 };
    this.#waiting.set(frame.sender, wait);
    wait.frames.push(frame);
    // A sender that sleeps listens only now.
    if (wait.asks === 0) this.ask(frame.sender, address);
    wait.asks = ASKING.times;
    if (!this.#timer.running) this.#timer.start(ASKING.every);
  }

  /** The sender has said from which counter its frames are younger than this session. Gives those that are fresh. */
  release(sender: bigint, first: number): Frame[] {
    const frames = this.#waiting.get(sender)?.frames ?? [];
    this.#waiting.delete(sender);
    return frames.filter((frame) => {
      const staleness = frame.counter < first ? "replay" : this.take(frame);
      if (staleness) this.context.drop(staleness);
      return !staleness;
    });
  }

  /** For a new session, in which nobody is believed yet. */
  forgetAll(): void {
    this.#proven.clear();
  }

  #askAgain(): void {
    for (const [sender, wait] of this.#waiting) {
      if (this.context.clock.now() >= wait.until) this.release(sender, Infinity);
      else if (wait.asks > 0 && --wait.asks > 0) this.ask(sender, wait.address);
    }
    if (this.#waiting.size > 0) this.#timer.start(ASKING.every);
  }
}
