import type { NodeContext } from "@rum-mesh/core";
import { seconds, type Timer } from "@rum-mesh/hal";
import type { Sleep } from "@rum-mesh/mac";
import type { Compression } from "./identifiers";

/** The wait for an advertisement doubles from the first of these to the second (as in RFC 7559). */
const WAIT = { first: seconds(2), longest: seconds(120) };
/** Silence may only mean a lost frame, so a node that has fallen back tries RFC 6282 this many more times. */
const SECOND_CHANCES = 5;
/** How long a sleeping node stays awake for the answer to a repeated solicitation. */
const VIGIL = seconds(0.5);

/**
 * Decides when to solicit, and in which dialect. The edge router speaks to a node in the dialect of its
 * last solicitation, and one of Atmel's ignores RFC 6282, so the two take turns until one is answered.
 */
export class Solicitor {
  readonly #timer: Timer;
  #wait = WAIT.first;
  #asked: Compression = "rfc6282";
  /** Counts down once the node has been answered in HC01. */
  #chances: number | undefined;

  constructor(
    private readonly context: NodeContext,
    private readonly fixed: Compression | undefined,
    private readonly sleep: Sleep | undefined,
    private readonly solicit: (compression: Compression) => void,
  ) {
    this.#timer = context.clock.timer(() => this.#again());
  }

  /** The node has joined. */
  begin(): void {
    this.#wait = WAIT.first;
    this.#chances = undefined;
    this.ask(this.fixed ?? "rfc6282");
  }

  ask(compression: Compression): void {
    this.solicit((this.#asked = compression));
    this.#arm();
  }

  onAdvertisement(compression: Compression): void {
    if (this.fixed) return this.#timer.stop();
    if (compression === "hc01") {
      if (this.#chances !== undefined) return;
      this.#chances = SECOND_CHANCES;
      this.#wait = WAIT.first;
      return this.#arm();
    }
    if (this.#asked === "hc01") {
      // A late answer: the edge router has been told otherwise since.
      this.#chances = SECOND_CHANCES;
      return this.ask("rfc6282");
    }
    this.#chances = undefined;
    this.#timer.stop();
  }

  #again(): void {
    this.#wait = Math.min(2 * this.#wait, WAIT.longest);
    if (this.#chances === 0) return;
    // A parent with Atmel's firmware discards the frames for a child that sleeps.
    if (this.sleep) this.context.clock.timer(this.sleep.hurry()).start(VIGIL);
    if (this.#chances === undefined)
      return this.ask(this.fixed ?? (this.#asked === "hc01" ? "rfc6282" : "hc01"));
    this.#chances--;
    this.ask("rfc6282");
  }

  #arm(): void {
    this.#timer.start(this.#wait + this.context.board.random.below(this.#wait / 2));
  }
}
