import { MAIN_POINT, type PointReading, type PointSpec, type PointState, type Write } from "@rum-mesh/points";
import type { PointView, ReadingView, ValueView, WriteView } from "./views";

/** The registry gives the same array while nothing in it changes, and so does {@link viewPoints}. */
const VIEWS = new WeakMap<readonly PointState[], PointView[]>();

export function viewPoints(points: readonly PointState[]): PointView[] {
  const views = VIEWS.get(points) ?? points.map(viewPoint);
  VIEWS.set(points, views);
  return views;
}

export function viewMainPoint(points: readonly PointView[]): ReadingView | null {
  const { time, value, unit, madeUp } = points.find(({ name }) => name === MAIN_POINT) ?? {};
  return time && typeof value === "number"
    ? { time, value, units: unit ?? "", ...(madeUp && { madeUp }) }
    : null;
}

/** What a point or a field of an action can hold. */
export function viewRange(spec: PointSpec): Pick<PointView, "unit" | "min" | "max" | "choices"> {
  const { unit = null, min = null, max = null } = spec.type === "number" ? spec : {};
  return { unit, min, max, choices: spec.type === "choice" ? [...spec.choices] : null };
}

export function viewValue({ time, value, units, madeUp, summary, late }: PointReading): ValueView {
  return { time: new Date(time).toISOString(), value, units, madeUp, summary, late };
}

export function viewWrite(write: Write): WriteView {
  return {
    state: write.state,
    value: write.value,
    reason: ("reason" in write ? write.reason : undefined) ?? null,
  };
}

function viewPoint(point: PointState): PointView {
  const {
    name,
    label = name,
    type,
    writable,
    madeUp = false,
    kind = null,
    value = null,
    time,
    write,
  } = point;
  const state = {
    value,
    stale: value === null && time !== undefined,
    time: time === undefined ? null : new Date(time).toISOString(),
    write: write ? viewWrite(write) : null,
  };
  return { name, label, type, writable, madeUp, kind, ...viewRange(point), ...state };
}
