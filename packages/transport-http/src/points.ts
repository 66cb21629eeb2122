import {
  intervalSetting,
  isTotal,
  MAIN_POINT,
  type PointReading,
  type PointSpec,
  type PointState,
  type Write,
} from "@rum-mesh/points";
import type { PointView, ReadingView, ValueView, WriteView } from "./views";

/** The registry gives the same arrays while none of a node's points and settings changes, and so does {@link viewPoints}. */
const VIEWS = new WeakMap<readonly PointState[], PointView[]>();

export function viewPoints(points: readonly PointState[], settings: readonly PointState[] = []): PointView[] {
  const views = VIEWS.get(points) ?? points.map((point) => viewPoint(point, settings));
  VIEWS.set(points, views);
  return views;
}

export function viewMainPoint(points: readonly PointView[]): ReadingView | null {
  const { time, value, unit, madeUp } = points.find(({ name }) => name === MAIN_POINT) ?? {};
  return time && typeof value === "number"
    ? { time, value, units: unit ?? "", ...(madeUp && { madeUp }) }
    : null;
}

export function viewBattery(points: readonly PointView[]): number | null {
  const levels = points.flatMap(({ kind, unit, value, writable }) =>
    kind === "battery" && unit === "%" && !writable && typeof value === "number" ? value : [],
  );
  return levels.length > 0 ? Math.min(...levels) : null;
}

/** What a point or a field of an action can hold. */
export function viewRange(spec: PointSpec): Pick<PointView, "unit" | "min" | "max" | "step" | "choices"> {
  const { unit = null, min = null, max = null, step = null } = spec.type === "number" ? spec : {};
  return { unit, min, max, step, choices: spec.type === "choice" ? [...spec.choices] : null };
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

function viewPoint(point: PointState, settings: readonly PointState[]): PointView {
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
  const wanted = intervalSetting(name);
  const setting = settings.find((each) => each.name === wanted && each.writable);
  const state = {
    value,
    stale: value === null && time !== undefined,
    reason: point.reason ?? null,
    interval: setting
      ? { setting: wanted, seconds: typeof setting.value === "number" ? setting.value : null }
      : null,
    time: time === undefined ? null : new Date(time).toISOString(),
    write: write ? viewWrite(write) : null,
  };
  return { name, label, type, writable, madeUp, total: isTotal(point), kind, ...viewRange(point), ...state };
}
