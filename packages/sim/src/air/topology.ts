import { gainBetween, type Wall, wallsNear } from "@rum-mesh/floor-plan";
import type { Antenna } from "./antenna";
import type { MediumSettings, Position } from "./options";
import { MAX_DEVIATIONS, type Scatter } from "./scatter";

/** How far above the sensitivity a linked pair hear each other: enough for the lowest power too. */
const LINK_MARGIN_DB = 45;
/** A pair are neighbours if this many standard deviations of fading would lift them over the cutoff. */
const FADING_DEVIATIONS = 3;
/** About 200 MB of lists. A sane network of 65,000 nodes has far fewer. */
const MAX_PAIRS = 2_500_000;

/** Keeps each antenna's list of neighbours, from positions or from links that are given. */
export class Topology {
  /** They count for an antenna from when it is next placed. */
  walls: readonly Wall[] = [];

  /** Squares as wide as a signal carries, so that an antenna's neighbours lie in the nine around it. */
  readonly #cells = new Map<string, Map<Antenna, Position>>();
  readonly #cellOf = new Map<Antenna, Map<Antenna, Position>>();
  readonly #range: number;
  /** In dBm: weaker signals make no neighbours. */
  readonly #weakest: number;
  #pairs = 0;

  /** @param shadows Unset without shadowing. */
  constructor(
    private readonly medium: MediumSettings,
    private readonly shadows: Scatter | undefined,
  ) {
    const { txPower, cutoff, lossAt1m, exponent, shadowing, fading } = medium;
    this.#weakest = cutoff - FADING_DEVIATIONS * fading;
    const budget = txPower - this.#weakest - lossAt1m + MAX_DEVIATIONS * shadowing;
    this.#range = Math.max(1, 10 ** (budget / (10 * exponent)));
  }

  /** Puts an antenna here, with paths to all that have a position in range and to no others. */
  place(antenna: Antenna, at: Position): void {
    for (const other of antenna.neighbours) this.unlink(antenna, other);
    this.#cellOf.get(antenna)?.delete(antenna);

    const { medium, shadows } = this;
    const [column, row] = [Math.floor(at[0] / this.#range), Math.floor(at[1] / this.#range)];
    const walls = wallsNear(at, this.#range, this.walls);
    const isHeard = (gainDb: number) => medium.txPower + gainDb >= this.#weakest;
    for (let i = 0; i < 9; i++) {
      const near = this.#cells.get(`${column + (i % 3) - 1} ${row + Math.floor(i / 3) - 1}`);
      near?.forEach((there, other) => {
        const shadow = medium.shadowing * (shadows?.draw(shadows.pair(antenna.number, other.number)) ?? 0);
        let gainDb = gainBetween(at, there, medium) + shadow;
        if (walls.length > 0 && isHeard(gainDb)) gainDb = gainBetween(at, there, medium, walls) + shadow;
        if (isHeard(gainDb)) this.#connect(antenna, other, gainDb);
      });
    }
    const cell = this.#cells.get(`${column} ${row}`) ?? new Map<Antenna, Position>();
    this.#cells.set(`${column} ${row}`, cell.set(antenna, at));
    this.#cellOf.set(antenna, cell);
  }

  /** Makes two antennas hear each other well. */
  link(a: Antenna, b: Antenna): void {
    const { sensitivity, cutoff, txPower } = this.medium;
    this.unlink(a, b);
    this.#connect(a, b, Math.max(sensitivity, cutoff) + LINK_MARGIN_DB - txPower);
  }

  /** Makes two antennas neighbours, with no signal but what a trace gives them. */
  pair(a: Antenna, b: Antenna): void {
    this.#connect(a, b, -Infinity);
  }

  unlink(a: Antenna, b: Antenna): void {
    if (a.disconnect(b) && b.disconnect(a)) this.#pairs--;
  }

  #connect(a: Antenna, b: Antenna, gainDb: number): void {
    if (this.#pairs++ >= MAX_PAIRS) {
      throw new RangeError(
        `More than ${MAX_PAIRS} pairs of nodes hear each other: move them apart, or raise the cutoff`,
      );
    }
    a.connect(b, gainDb);
    b.connect(a, gainDb);
  }
}
