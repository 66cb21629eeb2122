import type { Listenable } from "@rum-mesh/core";
import type { Point, PointSpec, PointValue, ValueOf } from "./point";

/** The way to give a declared point its values. */
export interface PointHandle<Value extends PointValue = PointValue> {
  /** The last that was published or written. */
  readonly value: Value | undefined;
  /**
   * Reports a value. `undefined`, or a number that is not finite, says that there is none just now.
   *
   * @throws RangeError for one of another type.
   */
  publish(value: Value | undefined): void;
  /** Takes the point away. Its history stays. */
  remove(): void;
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
   * Something that the node can be told. `initial` is published as its state; nothing is written for it.
   *
   * @param write Gets each value that is written and fits the spec. When it returns, or its promise resolves, the write
   * is confirmed and the value published, unless it has itself published one. If it throws or rejects, the write fails
   * with that reason.
   */
  control<const Spec extends PointSpec>(
    name: string,
    spec: Spec & { readonly initial?: NoInfer<ValueOf<Spec>> },
    write: (value: ValueOf<Spec>) => unknown,
  ): PointHandle<ValueOf<Spec>>;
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
  /** For points that reach the coordinator by a protocol of their own. Only this node's plugins see them. */
  readonly unreported: Points;
}

/** Points that a plugin at the coordinator declares for a node. */
export interface StandIns extends Points {
  /**
   * Gives one of them a value that was taken `age` milliseconds ago. One that may have come before is left out if the
   * point has a value as new.
   */
  publishLate(name: string, value: PointValue | undefined, age: number, mayHaveCome?: boolean): void;
}
