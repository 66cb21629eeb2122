import { scaleLinear, scaleLog } from "d3-scale";
import { type Markup, markup } from "./markup";

const WIDTH = 520;
const HEIGHT = 250;
/** About so many on an axis. */
const TICKS = 5;
const MARGIN = { left: 56, right: 16, top: 12, bottom: 42 };

export type Point = readonly [x: number, y: number];

export interface Series {
  readonly name: string;
  readonly style: "line" | "area" | "dots" | "line dots";
  readonly points: readonly Point[];
  readonly bars?: readonly (readonly [x: number, low: number, high: number])[];
}

export interface Axis {
  readonly title: string;
  readonly isLog?: boolean;
  /** It has no ticks between whole numbers. */
  readonly isWhole?: boolean;
  /** It starts near its lowest value, and not at 0. */
  readonly isTight?: boolean;
  /** For an axis of things that are no numbers. A value is a place in this list. */
  readonly labels?: readonly string[];
}

interface Scale {
  readonly ticks: readonly number[];
  readonly place: (value: number) => number;
}

/** A plot in SVG. `marks` are places on the x axis at which something happened. */
export function plot(x: Axis, y: Axis, series: readonly Series[], marks: readonly number[] = []): Markup {
  const points = series.flatMap(({ points: own, bars = [] }) => [
    ...own,
    ...bars.flatMap(([at, ...ends]) => ends.map((end): Point => [at, end])),
  ]);
  const [bottom, right] = [HEIGHT - MARGIN.bottom, WIDTH - MARGIN.right];
  const across = scale(
    x,
    points.map(([value]) => value),
    MARGIN.left,
    right,
  );
  const up = scale(
    y,
    points.map(([, value]) => value),
    bottom,
    MARGIN.top,
  );
  const label = (value: number) => value.toLocaleString("en", { maximumFractionDigits: 6 });

  function draw({ style, points: own, bars = [] }: Series, index: number): Markup {
    const placed = own.map(([a, b]) => [across.place(a), up.place(b)] as const);
    const line = placed.map(([a, b]) => markup`${a},${b} `);
    return markup`<g class="series s${index}">${[
      style === "area" &&
        markup`<polygon points="${placed[0]?.[0]},${bottom} ${line}${placed.at(-1)?.[0]},${bottom}"/>`,
      style !== "dots" && markup`<polyline points="${line}"/>`,
      style.endsWith("dots") && markup`<path d="${placed.map(([a, b]) => markup`M${a} ${b}h0`)}"/>`,
      bars.map(
        ([at, low, high]) =>
          markup`<polyline class="bar" points="${across.place(at)},${up.place(low)} ${across.place(at)},${up.place(high)}"/>`,
      ),
    ]}</g>`;
  }

  return markup`<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${y.title} against ${x.title}">${[
    up.ticks.map((tick) => markup`<path class="grid" d="M${MARGIN.left} ${up.place(tick)}H${right}"/>`),
    up.ticks.map(
      (tick) =>
        markup`<text class="end" x="${MARGIN.left - 8}" y="${up.place(tick) + 4}">${label(tick)}</text>`,
    ),
    across.ticks.map(
      (tick) =>
        markup`<text x="${across.place(tick)}" y="${bottom + 17}">${x.labels?.[tick]?.slice(0, 14) ?? label(tick)}</text>`,
    ),
    marks.map((at) => markup`<path class="mark" d="M${across.place(at)} ${MARGIN.top}V${bottom}"/>`),
    markup`<text x="${(MARGIN.left + right) / 2}" y="${HEIGHT - 5}">${x.title}</text>`,
    markup`<text transform="rotate(-90)" x="${-(MARGIN.top + bottom) / 2}" y="11">${y.title}</text>`,
    series.map(draw),
  ]}</svg>${series.length > 1 && legend(series.map(({ name }, i) => [`s${i}`, name]))}`;
}

export function legend(entries: readonly (readonly [style: string, name: string])[]): Markup {
  return markup`<p class="legend">${entries.map(([style, name]) => markup`<span class="${style}">${name}</span>`)}</p>`;
}

/** A linear scale starts at 0 and has round ticks; a logarithmic one spans whole decades. */
function scale(
  { isLog, isWhole, isTight, labels }: Axis,
  values: readonly number[],
  from: number,
  to: number,
): Scale {
  const linear = scaleLinear([from, to]);
  if (labels) {
    const every = Math.ceil(labels.length / 8);
    const ticks = [...labels.keys()].filter((i) => i % every === 0);
    return { ticks, place: linear.domain([-0.5, labels.length - 0.5]) };
  }
  const most = values.reduce((a, b) => Math.max(a, b), 0) || 1;
  const least = values.reduce((a, b) => Math.min(a, b), 0.999 * most);
  if (isLog) {
    const place = scaleLog([least, most], [from, to]).nice();
    return { ticks: place.ticks().filter((tick) => tick.toExponential(0).startsWith("1")), place };
  }
  const place = linear.domain([isTight ? least : 0, most]).nice(TICKS);
  return { ticks: place.ticks(TICKS).filter((tick) => !isWhole || Number.isInteger(tick)), place };
}
