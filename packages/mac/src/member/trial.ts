import type { NodeContext } from "@rum-mesh/core";
import type { Timer } from "@rum-mesh/hal";
import { dataFrame, signal } from "../frames/data";
import { COORDINATOR, DataType } from "../frames/fields";
import type { DataFrame } from "../frames/types";
import { decodePath } from "../frames/upkeep";
import type { Link } from "../link/link";
import { fullHop, MOMENT, SPREAD, LONG_AGO } from "../timing";
import type { Neighbour } from "./neighbours";

/** How many full frames go each way. A strong signal leaves less to prove. */
const EXCHANGES = { weak: 3, strong: 1 };
/** A trial that has cost this many rounds is over. */
const MAX_FAILURES = 2;
/** A neighbour of release 1, or Atmel's, does not say what its path costs. Each of its hops is taken to cost this much more. */
const UNTOLD_EXCESS = 0.25;

/**
 * Tries a link before it is trusted. An empty probe draws the neighbour's path. Full ones draw full answers, and so
 * test both directions with the frames that suffer most. What it learns goes into the neighbour's record.
 */
export class Trial {
  readonly #timer: Timer;
  #step = 0;
  #failures = 0;
  #answers = false;
  #isOver = false;

  constructor(
    context: NodeContext,
    private readonly link: Link,
    private readonly neighbour: Neighbour,
    private readonly done: () => void,
  ) {
    this.#timer = context.clock.timer(() => this.#onSilence());
  }

  start(): void {
    this.neighbour.triedAt = this.link.clock.now();
    this.#probe(0);
  }

  stop(): void {
    this.#isOver = true;
    this.#timer.stop();
  }

  onAnswer({ source, payload }: DataFrame): void {
    const { neighbour } = this;
    if (source !== neighbour.address) return;
    const path = decodePath(payload);
    this.#answers = true;
    if (path.hops >= this.link.maxHops) return this.#writeOff();
    neighbour.offers(path);
    // An answer that comes late belongs to a step that is over.
    if (this.#timer.running && payload.length > 2 === this.#step > 0)
      this.#next(this.#step > 0 ? true : undefined);
  }

  #probe(length: number): void {
    const { link, neighbour } = this;
    const probe = signal(COORDINATOR, neighbour.address, DataType.probe, new Uint8Array(length));
    const step = this.#step;
    link.send(
      dataFrame(neighbour.address, probe),
      (status) => {
        if (this.#isOver || step !== this.#step) return;
        if (status === "no-ack" && length === 0) {
          neighbour.estimate.record(false, 1);
          return this.#writeOff();
        }
        if (status !== "sent") return this.#next(status === "no-ack" ? false : undefined);
        if (length > 0 && !this.#answers) return this.#next(true);
        if (length > 0) neighbour.estimate.record(true, 1);
        this.#timer.start((length > 0 ? SPREAD : MOMENT) + 4 * fullHop(link.phy));
      },
      length > 0 ? 1 : 3,
    );
  }

  #onSilence(): void {
    if (this.#step > 0) return this.#next(false);
    this.neighbour.excess = UNTOLD_EXCESS * this.neighbour.hops;
    this.#next(undefined);
  }

  /** @param succeeded How the last full frame fared, if that says anything about the link. */
  #next(succeeded: boolean | undefined): void {
    const { neighbour } = this;
    this.#timer.stop();
    if (succeeded !== undefined) neighbour.estimate.record(succeeded, 1);
    if (succeeded === false) this.#failures++;
    const exchanges = neighbour.isStrong && this.#failures === 0 ? EXCHANGES.strong : EXCHANGES.weak;
    if (this.#step++ < exchanges && this.#failures < MAX_FAILURES) this.#probe(this.link.maxPayload);
    else this.#finish();
  }

  /** It is no candidate until its next beacon. */
  #writeOff(): void {
    this.neighbour.heardAt = LONG_AGO;
    this.#finish();
  }

  #finish(): void {
    this.stop();
    this.done();
  }
}
