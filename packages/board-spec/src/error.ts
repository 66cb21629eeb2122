/** The keys that lead to a value in a board's description, such as `["leds", 1]`. */
export type Path = readonly (string | number)[];

/** What is wrong with a board's description. */
export class BoardError extends RangeError {
  constructor(
    /** The keys that lead to the value at fault, such as `["leds", 1]`. */
    readonly path: readonly (string | number)[],
    /** What is wrong with that value, and the mend. */
    readonly problem: string,
  ) {
    super(`${["board", ...path].join(".")} ${problem}`);
  }
}
