import type { Microseconds } from "@rum-mesh/hal";
import type { PointSpec, PointValue } from "@rum-mesh/points";

/** Something that a node reads. */
export interface Input {
  readonly name: string;
  /** If a read changes its kind or unit, the point is declared anew. */
  readonly spec: PointSpec;
  /** If it throws, rejects, takes over 10 s or gives what cannot be true in its unit, the point is stale, with the reason. */
  read(): PointValue | Promise<PointValue>;
  /** For a source that knows when to be read. @returns A function that ends this. */
  watch?(onChange: () => void): () => void;
  /** Between reports, until another is written to the setting `NAME-interval`. Default 5 s. */
  readonly interval?: Microseconds;
  /** Also reports a change: any, or for a number one of at least this much. It is then read every second. */
  readonly change?: boolean | number;
  /** Gives a number the controls `NAME-cal1` and `NAME-cal2`, which take the true value of what it measures now. */
  readonly calibrate?: boolean;
}

/** Something that a node switches. */
export interface Output {
  readonly name: string;
  readonly spec: PointSpec;
  /** If it throws or rejects, the write fails with that reason. */
  write(value: PointValue): void | Promise<void>;
  /**
   * Written when the node starts. `"last"` is the state that it had before, on a board whose storage lasts. With none
   * stored it is `safe`, or else off, so an output that is not a boolean needs `safe` for it. A choice of that name stays a choice.
   */
  readonly initial: PointValue;
  /**
   * Written when the node has lost its network, and when it stops. It stays until the next write. `"last"` passes over
   * the one that is written at a stop.
   */
  readonly safe?: PointValue;
}

/** What {@link sensorPoints} can be told. */
export interface SensorPointsOptions {
  readonly inputs?: readonly Input[];
  /** Is called at the start and then every 5 s, and gives the inputs that have come since. */
  readonly discover?: () => readonly Input[];
  readonly outputs?: readonly Output[];
}
