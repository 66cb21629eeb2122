import { digestOfName, objectionTo, type Point, type PointValue, unitOf } from "../point";
import { type Summary, valueOfSummary } from "../summary";
import { PointTable } from "../table";
import type { PointState, Write } from "./api";
import { type Appending, type ClockStep, moved, type PointReading } from "./history";
import type { Home } from "./home";

/** A value that has arrived. */
export interface Arrival {
  readonly point: Point;
  readonly value: PointValue | undefined;
  readonly time: number;
  readonly summary?: Summary | undefined;
  /** Only of the node's current run. */
  readonly number?: number | undefined;
  /** It may be older than what the store has. */
  readonly isFetched?: boolean;
  /** It is in the store already. */
  readonly isCopy?: boolean;
}

/** How one point stands. */
interface Line {
  readonly point: Point;
  value?: PointValue | undefined;
  time?: number | undefined;
  /** Only if the value is of the node's current run. Numbers then say which value is the newer. */
  number?: number | undefined;
  isProvisional?: boolean;
  write?: Write;
  /** Why the value with this number is none. */
  stale?: { readonly number: number; readonly reason: string } | undefined;
}

/** How one node's points stand: its own, and those that plugins here have declared in its stead. */
export class Ledger {
  readonly standIns = new PointTable({
    onDeclared: () => this.onDeclared(),
    onValue: ({ point, value }) => {
      if (this.own(point.name)) return;
      const arrival = { point, value, time: this.home.time.now() };
      if (!this.enter([arrival], { isProvisional: true })) this.home.context.drop("reading-not-stored");
    },
  });

  /** By name, in the order of their declaration. */
  #lines = new Map<string, Line>();
  #states: { readonly points: readonly PointState[]; readonly settings: readonly PointState[] } | undefined;

  constructor(
    private readonly home: Home,
    readonly address: number,
    readonly eui64: bigint,
  ) {
    this.#redraw();
  }

  get states(): { readonly points: readonly PointState[]; readonly settings: readonly PointState[] } {
    if (this.#states) return this.#states;
    const all = [...this.#lines.values()].map((line) => this.#stateOf(line));
    return (this.#states = {
      points: all.filter(({ setting }) => !setting),
      settings: all.filter(({ setting }) => setting),
    });
  }

  /** How many points have a value of the node's current run. */
  get held(): number {
    return [...this.#lines.values()].filter(({ number }) => number !== undefined).length;
  }

  point(name: string): Point | undefined {
    return this.#lines.get(name)?.point;
  }

  own(name: string): Point | undefined {
    return this.home.declared.of(this.eui64)?.points.find((point) => point.name === name);
  }

  onDeclared(): void {
    this.#redraw();
    this.home.events.emit("declared", { address: this.address });
  }

  /** Tells whether the store took them. How the points stand is noted even if not. */
  enter(arrivals: readonly Arrival[], options: Appending): boolean {
    const { address, eui64, home } = this;
    const [readings, changed] = [[] as PointReading[], new Set<Line>()];
    let isUrgent = false;
    for (const arrival of arrivals) {
      const { point, value, summary } = arrival;
      if (value !== undefined && objectionTo(value, point, false)) {
        home.context.drop("bad-reading");
        continue;
      }
      const line = this.#lines.get(point.name);
      const isLatest =
        line !== undefined && !summary && areAlike(line.point, point) && isNewer(arrival, line);
      // A node's clock is set anew now and then, by a few milliseconds.
      const floor = isLatest && line.number !== undefined ? (line.time ?? 0) : 0;
      const ceiling = (arrival.number ?? NaN) < (line?.number ?? NaN) ? (line?.time ?? Infinity) : Infinity;
      const time = Math.min(
        ceiling,
        floor - arrival.time < 1000 ? Math.max(floor, arrival.time) : arrival.time,
      );
      if (isLatest) {
        isUrgent ||= point.writable || (point.type !== "number" && value !== line.value);
        changed.add(
          Object.assign(line, { value, time, number: arrival.number, isProvisional: options.isProvisional }),
        );
      }
      if (value === undefined || arrival.isCopy || point.setting) continue;
      readings.push({
        ...{ time, eui64, address, name: home.names.get(eui64), point: point.name, units: unitOf(point) },
        value: summary ? valueOfSummary(typeof value, summary, String(value)) : value,
        ...(point.madeUp && { madeUp: true }),
        ...(summary && { summary }),
        ...(!isLatest && (arrival.number ?? NaN) !== line?.number && { late: true }),
      });
    }
    if (changed.size > 0) this.#states = undefined;
    const isTaken =
      (readings.length === 0 && !options.cursors) || home.record(readings, { ...options, isUrgent });
    for (const reading of readings) home.events.emit("arrived", reading);
    for (const line of changed) this.#announce(line);
    return isTaken;
  }

  /** The node has restarted, so its numbers begin again. */
  onNewRun(): void {
    for (const line of this.#lines.values()) line.number = line.stale = undefined;
    this.#states = undefined;
    this.forgetControls();
  }

  /** The states of its controls are unknown until it tells them again. */
  forgetControls(isMeant: (name: string, number: number) => boolean = () => true): void {
    for (const line of this.#lines.values()) {
      if (!line.point.writable || line.time === undefined || !isMeant(line.point.name, line.number ?? -1))
        continue;
      this.#announce(Object.assign(line, { value: undefined, time: undefined, number: undefined }));
    }
  }

  onReason({ point, number, reason }: { point: number; number: number; reason: string }): void {
    const line = [...this.#lines.values()].find((each) => digestOfName(each.point.name) === point);
    if (!line || number <= (line.stale?.number ?? -1)) return;
    line.stale = { number, reason };
    if (number === line.number) this.#announce(line);
  }

  onWrite(name: string, write: Write): void {
    const line = this.#lines.get(name);
    if (line) this.#announce(Object.assign(line, { write }));
  }

  onClockStep(step: ClockStep | undefined): void {
    for (const line of this.#lines.values()) {
      if (step && line.isProvisional && line.time !== undefined) line.time = moved(line.time, step);
      line.isProvisional &&= step !== undefined;
    }
    this.#states = undefined;
  }

  #redraw(): void {
    const own = this.home.declared.of(this.eui64)?.points ?? [];
    const standIns = this.standIns.entries.map(({ point }) => point).filter(({ name }) => !this.own(name));
    const lineOf = (point: Point): Line => {
      const former = this.#lines.get(point.name);
      const fits =
        former &&
        areAlike(former.point, point) &&
        (former.value === undefined || !objectionTo(former.value, point, false));
      return fits ? { ...former, point } : { point, ...this.#stored(point) };
    };
    this.#lines = new Map([...own, ...standIns].map((point) => [point.name, lineOf(point)]));
    this.#states = undefined;
  }

  /** A reading starts from the store, unless that has a value which it could not have now. A control may have changed since. */
  #stored(point: Point): Pick<Line, "value" | "time"> {
    const { store } = this.home;
    const [stored] = point.writable
      ? []
      : (this.home.storing(() => store.history(this.eui64, point.name, { limit: 1 })) ?? []);
    const fits =
      stored &&
      !objectionTo(stored.value, point, false) &&
      stored.units === unitOf(point) &&
      !stored.madeUp === !point.madeUp;
    return fits ? { value: stored.value, time: stored.time } : {};
  }

  #stateOf({ point, value, time, write, number, stale }: Line): PointState {
    const pending = this.home.pending.of(this.eui64).findLast((each) => each.point === point.name);
    const last: Write | undefined = pending ? { value: pending.value, state: "pending" } : write;
    const why = value === undefined && stale?.number === number && stale && { reason: stale.reason };
    return { ...point, value, time, ...why, write: last, standIn: this.own(point.name) === undefined };
  }

  #announce(line: Line): void {
    this.#states = undefined;
    this.home.events.emit(line.point.setting ? "setting" : "changed", {
      address: this.address,
      point: this.#stateOf(line),
    });
  }
}

function areAlike(a: Point, b: Point): boolean {
  return (
    a === b ||
    (a.type === b.type && a.writable === b.writable && a.madeUp === b.madeUp && unitOf(a) === unitOf(b))
  );
}

/** A late value never takes the place of a newer one, and a control has only states that its node has just told. */
function isNewer({ number, time, isFetched }: Arrival, line: Line): boolean {
  if (line.number !== undefined) return number !== undefined && number > line.number;
  return !isFetched || (!line.point.writable && time > (line.time ?? -Infinity));
}
