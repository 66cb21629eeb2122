// Readings as rows, and the queries that find them.
import { formatEui64, parseEui64 } from "@rum-mesh/ieee802154";
import { type OverviewQuery, type PointReading, valueOfSummary } from "@rum-mesh/points";
import { textOf } from "../database";
import type { Row, Step } from "../thread";

const NO_LIMIT = -1;
const SERIES = "(SELECT id FROM series WHERE eui64 = :eui64 AND point = :point)";

const LABELS = `SELECT labels.id, eui64, point, address, CAST(name AS BLOB), CAST(units AS BLOB), type, made_up
  FROM labels JOIN series ON series.id = series`;
/** A plain value has no count. */
const COLUMNS = "time, label, count, min, mean, max, CAST(text AS BLOB)";
const PLAIN = "label, NULL AS count, value AS min, value AS mean, value AS max, text";

/** All of one series from `:since` on, with what orders equal times. */
const sources = (each: (query: string) => string): string =>
  [
    `SELECT time, tie, ${PLAIN} FROM samples WHERE series = ${SERIES} AND time >= :since`,
    `SELECT time, id + 1e15 AS tie, ${PLAIN} FROM recent
     WHERE time >= :since AND label IN (SELECT id FROM labels WHERE series = ${SERIES})`,
    ...[1, 24].map(
      (hours) => `SELECT time, 0 AS tie, label, count, min, mean, max, text FROM summaries
       WHERE series = ${SERIES} AND hours = ${hours} AND time >= :since`,
    ),
  ]
    .map(each)
    .join(" UNION ALL ");

const newest = (query: string): string =>
  `SELECT * FROM (${query} ORDER BY time DESC, tie DESC LIMIT :limit)`;
const VALUES = `SELECT ${COLUMNS} FROM (${newest(sources(newest))}) ORDER BY time, tie`;
const SPANS = `SELECT ${COLUMNS} FROM (
  SELECT max(time / CAST(:step AS INTEGER) * :step, :since) AS time, label, sum(coalesce(count, 1)) AS count,
    min(min) AS min, sum(mean * coalesce(count, 1)) / sum(coalesce(count, 1)) AS mean, max(max) AS max, max(text) AS text
  FROM (${sources((query) => query)}) GROUP BY 1, label)`;

/** Two queries, for {@link readingsOf}. */
export function finding(eui64: bigint, point: string, query: OverviewQuery = {}): Step[] {
  const { since = -Infinity, limit = Infinity, step } = query;
  const count = Number.isFinite(limit) ? Math.max(0, Math.floor(limit)) : NO_LIMIT;
  const series = { eui64: formatEui64(eui64), point };
  return [
    { get: `${LABELS} WHERE series = ${SERIES}`, with: series },
    step === undefined
      ? { get: VALUES, with: { ...series, since, limit: count } }
      : { get: SPANS, with: { ...series, since, step } },
  ];
}

/** The same for the newest values of each series, oldest first. */
export const NEWEST: Step[] = [
  { get: LABELS },
  {
    get: `SELECT ${COLUMNS} FROM (
      SELECT time, tie, ${PLAIN} FROM series CROSS JOIN samples
        ON series = series.id AND time = (SELECT max(time) FROM samples WHERE series = series.id)
      UNION ALL SELECT time, id + 1e15, ${PLAIN} FROM recent
        WHERE (label, time) IN (SELECT label, max(time) FROM recent GROUP BY label)
    ) ORDER BY time, tie`,
  },
];

export function adding(readings: readonly PointReading[]): Step {
  const rowOf = ({ time, eui64, address, name, value, units, point, madeUp = false }: PointReading): Row => {
    const [type, number, text] =
      typeof value === "string" ? ["text", 0, value] : [typeof value, Number(value), null];
    return [time, formatEui64(eui64), address, name, number, units, point, type, text, Number(madeUp)];
  };
  return { run: "INSERT INTO readings VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", each: readings.map(rowOf) };
}

type LabelRow = [
  id: number,
  eui64: string,
  point: string,
  address: number,
  name: unknown,
  units: unknown,
  type: string,
  madeUp: number,
];
type ValueRow = [
  time: number,
  label: number,
  count: number | null,
  min: number,
  mean: number,
  max: number,
  text: unknown,
];

export function readingsOf([labelRows = [], valueRows = []]: Row[][]): PointReading[] {
  const labels = new Map(
    (labelRows as LabelRow[]).map(([id, eui64, point, address, name, units, type, madeUp]) => [
      id,
      { eui64: parseEui64(eui64), address, name: textOf(name), point, units: textOf(units), type, madeUp },
    ]),
  );
  return (valueRows as ValueRow[]).flatMap(([time, id, count, min, mean, max, text]) => {
    const label = labels.get(id);
    if (!label) return [];
    const { eui64, address, name, point, units, type, madeUp } = label;
    const summary = { count: count ?? 1, min, mean, max };
    const reading = {
      time,
      eui64,
      address,
      name,
      point,
      value: valueOfSummary(type, summary, textOf(text)),
      units,
    };
    return Object.assign(reading, madeUp !== 0 && { madeUp: true }, count !== null && { summary });
  });
}
