import { causeOf } from "@rum-mesh/core";
import { objectionTo, type Point, type PointValue } from "../point";
import { PointTable } from "../table";
import type { PointState, Write, WriteOutcome } from "./api";
import type { PointReading } from "./history";
import type { Arrival, Remote } from "./remote";

/** In milliseconds: a recap has nearly always come before, so an equal value within this time is the same one again. */
const RECAP_WITHIN = 60_000;
/**
 * A repeat often has not, and its time is late by as long as the network held it. It gets half the usual time between the
 * point's values, within these bounds.
 */
const LEEWAY = { least: 2000, most: 30_000 };
/** Of each point's repeats that came before their originals. */
const MAX_AHEAD = 64;

/** What a ledger needs of the registry. */
export interface Books {
  now(): number;
  drop(reason: string): void;
  newest(point: string): PointReading | undefined;
  /** Stores and announces values. */
  record(arrivals: readonly (Arrival & { readonly value: PointValue })[]): void;
  onDeclared(): void;
  onChanged(point: PointState): void;
}

interface Line {
  readonly unit: string;
  readonly madeUp: boolean | undefined;
  value: PointValue | undefined;
  time: number | undefined;
  /** The last three times from one value to the next. */
  spacings?: number[];
  /** Stands in for them after a restart: how long before the last value the copy of an earlier one seemed to be. */
  gap?: number;
  /** Repeats that were new here. The network may still hold their originals. */
  ahead?: Arrival[];
  write?: Write;
}

/** How one node's points stand: its own, and those that plugins here have declared in its stead. */
export class Ledger {
  remote: Remote | undefined;
  readonly standIns = Object.assign(
    new PointTable({
      onDeclared: () => this.onDeclared(),
      onValue: ({ point, value }) => this.#standIn(point.name, value, 0),
    }),
    { publishLate: this.#standIn.bind(this) },
  );

  readonly #lines = new Map<string, Line>();
  #states: readonly PointState[] | undefined;

  constructor(private readonly books: Books) {}

  get states(): readonly PointState[] {
    return (this.#states ??= this.#points.map((point) => this.#stateOf(point)));
  }

  onDeclared(): void {
    const points = this.#points;
    for (const [name, { value, unit, madeUp }] of this.#lines) {
      const point = points.find((each) => each.name === name);
      if (
        !point ||
        unit !== unitOf(point) ||
        madeUp !== point.madeUp ||
        (value !== undefined && objectionTo(value, point, false))
      )
        this.#lines.delete(name);
    }
    this.#states = undefined;
    this.books.onDeclared();
  }

  /** The store has moved readings back in time. */
  onRewound(): void {
    for (const [name, line] of this.#lines)
      line.time &&= Math.min(line.time, this.books.newest(name)?.time ?? 0);
    this.#states = undefined;
  }

  enter(arrivals: readonly Arrival[]): void {
    const [fresh, changed] = [[] as (Arrival & { value: PointValue })[], new Set<Point>()];
    for (const arrival of arrivals) {
      const { point, value, time } = arrival;
      if (value !== undefined && objectionTo(value, point, false)) {
        this.books.drop("bad-reading");
        continue;
      }
      const line = this.#line(point);
      const later = time - (line.time ?? -Infinity);
      if (hasCome(arrival, later, line)) {
        if (arrival.kind === "repeat" && later < -LEEWAY.least) line.gap = -later;
        continue;
      }
      if (later < Infinity) line.spacings = [...(line.spacings ?? []), later].slice(-3);
      if (arrival.kind === "repeat") line.ahead = [...(line.ahead ?? []), arrival].slice(-MAX_AHEAD);
      if (value !== undefined) fresh.push({ ...arrival, value });
      Object.assign(line, { value, time });
      this.#states = undefined;
      changed.add(point);
    }
    if (fresh.length > 0) this.books.record(fresh);
    for (const point of changed) this.#announce(point);
  }

  /** @throws RangeError if there is no such control, or it does not take the value. */
  write(name: string, value: PointValue): Promise<WriteOutcome> {
    const point = this.#points.find((each) => each.name === name);
    if (!point) throw new RangeError(`The node has no point "${name}"`);
    const objection = point.writable
      ? objectionTo(value, point, true)
      : "is a reading, and cannot be written";
    if (objection !== undefined) throw new RangeError(`The point "${name}" ${objection}`);

    const line = this.#line(point);
    const pending = (line.write = { value, state: "pending" });
    this.#announce(point);
    const writing = this.#own(name)
      ? this.remote?.write(point, value)
      : this.standIns.find(name)?.write(value);
    return Promise.resolve(writing)
      .then(
        (): WriteOutcome => ({ state: "confirmed" }),
        (error: unknown): WriteOutcome => ({ state: "failed", reason: causeOf(error) }),
      )
      .then((outcome) => {
        if (line.write !== pending) return outcome;
        line.write = { value, ...outcome };
        this.#announce(point);
        return outcome;
      });
  }

  #standIn(name: string, value: PointValue | undefined, age: number, mayHaveCome = false): void {
    const point = this.#own(name) ? undefined : this.standIns.find(name)?.point;
    const time = Math.max(0, this.books.now() - age);
    if (point) this.enter([{ point, value, time, kind: mayHaveCome ? "repeat" : "values" }]);
  }

  get #points(): Point[] {
    const standIns = this.standIns.entries.map(({ point }) => point).filter(({ name }) => !this.#own(name));
    return [...(this.remote?.declarations?.points ?? []), ...standIns];
  }

  #own(name: string): Point | undefined {
    return this.remote?.declarations?.points.find((point) => point.name === name);
  }

  /** It starts from the store, unless that has a value which the point could not have now. */
  #line(point: Point): Line {
    let line = this.#lines.get(point.name);
    if (line) return line;
    const stored = this.books.newest(point.name);
    const fits =
      stored &&
      !objectionTo(stored.value, point, false) &&
      stored.units === unitOf(point) &&
      !stored.madeUp === !point.madeUp;
    const { value, time } = fits ? stored : {};
    this.#lines.set(point.name, (line = { unit: unitOf(point), madeUp: point.madeUp, value, time }));
    return line;
  }

  #stateOf(point: Point): PointState {
    const { value, time, write } = this.#line(point);
    return { ...point, value, time, write, standIn: this.#own(point.name) === undefined };
  }

  #announce({ name }: Point): void {
    this.#states = undefined;
    const point = this.#own(name) ?? this.standIns.find(name)?.point;
    if (point) this.books.onChanged(this.#stateOf(point));
  }
}

/** A late value lengthens one spacing and shortens the next, so the usual one is their median. */
function leewayOf({ spacings = [], gap = Infinity }: Line): number {
  const usual = [...spacings].sort((a, b) => a - b)[spacings.length >> 1];
  // A gap is short by as much as the copies are late, so all of it is safe.
  return Math.min(Math.max(usual === undefined ? gap : usual / 2, LEEWAY.least), LEEWAY.most);
}

/** @param later Than the line's last value. */
function hasCome({ kind, value, time }: Arrival, later: number, line: Line): boolean {
  const isOriginalOf = (copy: Arrival) => copy.value === value && Math.abs(time - copy.time) < leewayOf(line);
  if (kind === "values") return line.ahead?.some(isOriginalOf) ?? false;
  // Values keep their order, so one that is no newer than the last has come. But a recap says how the point stands now.
  if (line.value !== value) return kind === "repeat" && later <= 0;
  return later < (kind === "recap" ? RECAP_WITHIN : leewayOf(line));
}

export function unitOf(point: Point): string {
  return point.type === "number" ? (point.unit ?? "") : "";
}
