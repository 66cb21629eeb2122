/** The columns of an antenna's row. */
export const Column = {
  channel: 0,
  /** The number of the antenna whose frame is being received. */
  lock: 1,
  /** The short address whose frames the radio may want. */
  address: 2,
  /** 1 if it wants the frame that is being received. */
  isWanted: 3,
} as const;
export const COLUMNS = 4;

/**
 * What every frame must know of every antenna in its range, by the antennas' numbers. Waiting for memory is most of a
 * run's cost, and these tables stay in the processor's cache where a network's objects do not.
 */
export class Receivers<Owner> {
  readonly owners: Owner[] = [];
  rows = new Int32Array(COLUMNS);
  /** The sum of all signals on each one's channel. */
  levels = new Float64Array(1);

  /** @returns Its number. */
  add(owner: Owner): number {
    const { rows, levels } = this;
    if (this.owners.length === levels.length) {
      (this.rows = new Int32Array(2 * rows.length)).set(rows);
      (this.levels = new Float64Array(2 * levels.length)).set(levels);
    }
    return this.owners.push(owner) - 1;
  }
}
