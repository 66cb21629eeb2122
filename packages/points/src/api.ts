import type { Listenable } from "@rum-mesh/core";
import type { Point, PointSpec, PointValue, ValueOf } from "./point";

/** The way to give a declared point its values. */
export interface PointHandle<Value extends PointValue = PointValue> {
  /** The last that was published or written. */
  readonly value: Value | undefined;
  /**
   * Reports a value. `undefined`, or a number that is not finite, says that there is none just now.
   *
   * @param reason Why there is none. The coordinator shows as much of it as fits a frame.
   * @throws RangeError for one of another type.
   */
  publish(value: Value | undefined, reason?: string): void;
  /** Takes the point away. Its history stays. */
  remove(): void;
}

/** The way to steer a declared control from its own node. */
export interface ControlHandle<Value extends PointValue = PointValue> extends PointHandle<Value> {
  /** As a write from the coordinator, and in turn with those. Rejects with the reason why it has failed. */
  write(value: Value): Promise<void>;
  /** The same for a state that `initial: "last"` is not to bring back, such as the one in which a node stops. */
  writeUntilRestart(value: Value): Promise<void>;
  /** Resolves when the writes so far have ended, such as that of its last state. */
  idle(): Promise<void>;
}

/**
 * Declares a node's readings and controls, at any time. A node has up to 128.
 *
 * Both methods throw a RangeError for a bad spec, or a name that is taken.
 */
export interface Points {
  /** Something that the node measures. */
  reading<const Spec extends PointSpec>(name: string, spec: Spec): PointHandle<ValueOf<Spec>>;
  /**
   * Something that the node can be told. `initial` is published as its state, and nothing is written for it. With
   * `"last"`, its state before the restart is written to it, if it had one.
   *
   * @param write Gets each value that is written and fits the spec, one at a time. When it returns, or its promise resolves, the write
   * is confirmed and the value published, unless it has itself published one. If it throws or rejects, the write fails
   * with that reason.
   */
  control<const Spec extends PointSpec>(
    name: string,
    spec: Spec & { readonly initial?: NoInfer<ValueOf<Spec>> | "last" },
    write: (value: ValueOf<Spec>) => unknown,
  ): ControlHandle<ValueOf<Spec>>;
}

/** One of a node's points, as any of its plugins sees it. */
export interface OwnPoint {
  readonly point: Point;
  readonly value: PointValue | undefined;
  /** As a write from the coordinator. Rejects with the reason why it has failed. */
  write(value: PointValue): Promise<void>;
}

/** What {@link OwnPoints} report. */
export interface OwnPointsEvents {
  /** One was added or removed. */
  declared: undefined;
  value: OwnPoint;
}

/** The points of the node that a plugin runs on. */
export interface OwnPoints extends Points, Listenable<OwnPointsEvents> {
  all(): readonly OwnPoint[];
  /** The coordinator's time of day, in milliseconds since 1970. Undefined until the node has learnt it. */
  now(): number | undefined;
  /** What the node calls itself. A coordinator that has no name for it takes this. */
  name: string;
  /** Whether the coordinator takes points. False until it has answered, which one with Atmel's firmware never does. */
  readonly hasRegistry: boolean;
  /** The state that is stored for a control with `initial: "last"`. */
  lastState(control: string): PointValue | undefined;
}
