// What a limit means, as pure functions.
import { fnv1a } from "@rum-mesh/bytes";
import { parsePointValue, type Point, type PointValue } from "@rum-mesh/points";
import { lasting, showValue } from "../words";
import type { LimitSpec } from "./api";

/** @throws RangeError that says what is wrong with the limit, whatever its point. */
export function checkLimit({ above, below, equal, hysteresis = 0, for: delay = 0 }: LimitSpec): void {
  if ([above, below, equal].filter((each) => each !== undefined).length !== 1)
    throw new RangeError("A limit needs exactly one of above, below and equal. For a range, set two limits");
  if (![above ?? 0, below ?? 0, hysteresis, delay].every(Number.isFinite) || hysteresis < 0 || delay < 0)
    throw new RangeError("A limit needs finite numbers, and its time and hysteresis cannot be negative");
  if (equal !== undefined && hysteresis > 0)
    throw new RangeError("Hysteresis goes with above or below, not with equal");
}

/** The limit with `equal` as a value of this point, so that `on` can stand for true. @throws RangeError if it does not suit. */
export function fitted<Spec extends LimitSpec>(limit: Spec, point: Point): Spec {
  if (limit.equal !== undefined) {
    // A reading may leave its range.
    const open =
      point.type === "number" ? { ...point, min: undefined, max: undefined, step: undefined } : point;
    return { ...limit, equal: parsePointValue(open, String(limit.equal)) };
  }
  if (point.type === "number") return limit;
  throw new RangeError(`The point "${point.name}" is a ${point.type}, so its limit needs equal`);
}

/** The same for the same limit, so that its alarm outlasts a restart. */
export function limitId({
  node,
  point,
  above,
  below,
  equal,
  hysteresis = 0,
  for: delay = 0,
}: LimitSpec): string {
  const fields = [node, point, above, below, equal, hysteresis, delay];
  const digest = (list: unknown[]) =>
    fnv1a(new TextEncoder().encode(JSON.stringify(list)))
      .toString(16)
      .padStart(8, "0");
  return digest(fields) + digest(fields.toReversed());
}

export function isPast({ above, below, equal }: LimitSpec, value: PointValue): boolean {
  if (above !== undefined) return Number(value) > above;
  return below === undefined ? value === equal : Number(value) < below;
}

export function hasRecovered({ above, below, equal, hysteresis = 0 }: LimitSpec, value: PointValue): boolean {
  // 0.3 - 0.1 is less than 0.2.
  const rounded = (sum: number) => (hysteresis === 0 ? sum : Number(sum.toPrecision(15)));
  if (above !== undefined) return Number(value) <= rounded(above - hysteresis);
  return below === undefined ? value !== equal : Number(value) >= rounded(below + hysteresis);
}

/** As in "above -15 °C for 5 min". */
export function describeLimit({ above, below, equal, for: delay }: LimitSpec, point?: Point): string {
  const word = above !== undefined ? "above" : below !== undefined ? "below" : "equal to";
  return `${word} ${showValue(above ?? below ?? equal ?? "", point)}${delay ? ` for ${lasting(delay / 1000)}` : ""}`;
}

/** A value and its time, in milliseconds. */
export interface Sample {
  readonly time: number;
  readonly value: PointValue;
}

/** A spell past a limit. A value holds until the next, so one that is still open may yet become an alarm. */
export interface Excursion {
  readonly first: Sample;
  /** The value that held when the delay ran out, or that holds so far. */
  held: PointValue;
  end?: Sample;
}

/** Finds the spells that were alarms, and any that is open, in values that are given oldest first. */
export class Excursions {
  readonly found: Excursion[] = [];
  #open: Excursion | undefined;

  constructor(private readonly limit: LimitSpec) {}

  take(sample: Sample): void {
    const [{ limit }, open, { time, value }] = [this, this.#open, sample];
    if (!open) {
      if (isPast(limit, value)) this.found.push((this.#open = { first: sample, held: value }));
    } else if (time >= open.first.time + (limit.for ?? 0) / 1000) {
      if (hasRecovered(limit, value)) [open.end, this.#open] = [sample, undefined];
    } else if (isPast(limit, value)) open.held = value;
    else {
      this.found.pop();
      this.#open = undefined;
    }
  }
}
