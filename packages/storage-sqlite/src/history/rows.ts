// Readings as rows, and the queries that find them.
import { formatEui64, parseEui64 } from "@rum-mesh/ieee802154";
import {
  type Appending,
  type ClockStep,
  type OverviewQuery,
  type PointReading,
  type StoredReading,
  valueOfSummary,
} from "@rum-mesh/points";
import { textOf } from "../database";
import { blockOf } from "../schema";
import type { Row, Step } from "../thread";

const NO_LIMIT = -1;
const SERIES = "(SELECT id FROM series WHERE eui64 = :eui64 AND point = :point)";

const LABELS = `SELECT labels.id, eui64, point, address, CAST(name AS BLOB), CAST(units AS BLOB), type, made_up
  FROM labels JOIN series ON series.id = series`;
/** A plain value has no count. */
const COLUMNS = "time, label, count, min, mean, max, CAST(text AS BLOB), late, tie";
/** A row of `recent` or `samples` with the columns of one of `summaries`. */
export const STORED =
  "label, summary ->> 0 AS count, summary ->> 1 AS min, value AS mean, summary ->> 2 AS max, text, late";
const SAMPLES = `SELECT time, tie, ${STORED} FROM samples`;
const RECENT = `SELECT time, id AS tie, ${STORED} FROM recent`;
const WANTED = "time >= :since AND time < :until";

/** All of one series that is wanted, with what orders equal times. */
const sources = (each: (query: string) => string): string =>
  [
    `${SAMPLES} WHERE series = ${SERIES} AND ${WANTED}`,
    `${RECENT} WHERE ${WANTED} AND label IN (SELECT id FROM labels WHERE series = ${SERIES})`,
    ...[1, 24].map(
      (hours) => `SELECT time, 0 AS tie, label, count, min, mean, max, text, 0 AS late FROM summaries
       WHERE series = ${SERIES} AND hours = ${hours} AND ${WANTED}`,
    ),
  ]
    .map(each)
    .join(" UNION ALL ");

/** The count, minimum, mean, maximum and text of a group of values and summaries. */
export const FIGURES = `sum(coalesce(count, 1)), min(coalesce(min, mean)),
  sum(mean * coalesce(count, 1)) / sum(coalesce(count, 1)), max(coalesce(max, mean)), max(text)`;

function firstBy(order: string): string {
  const first = (query: string) => `SELECT * FROM (${query} ORDER BY ${order} LIMIT :limit)`;
  return `SELECT ${COLUMNS} FROM (${first(sources(first))}) ORDER BY time, tie`;
}
const [OLDEST_VALUES, NEWEST_VALUES] = [firstBy("time, tie"), firstBy("time DESC, tie DESC")];
const SPANS = `WITH spans (time, label, count, min, mean, max, text, late, tie) AS (
  SELECT max(time / CAST(:step AS INTEGER) * :step, :since), label, ${FIGURES}, 0, 0
  FROM (${sources((query) => query)}) GROUP BY 1, label) SELECT ${COLUMNS} FROM spans`;

/** Two queries, for {@link readingsOf}. */
export function finding(eui64: bigint, point: string, query: OverviewQuery = {}): Step[] {
  const { since = -Infinity, until = Infinity, limit = Infinity, first, step } = query;
  const series = { eui64: formatEui64(eui64), point };
  const values = first === undefined ? NEWEST_VALUES : OLDEST_VALUES;
  return [
    { get: `${LABELS} WHERE series = ${SERIES}`, with: series },
    step === undefined
      ? { get: values, with: { ...series, since, until, limit: limitOf(first ?? limit) } }
      : { get: SPANS, with: { ...series, since, until, step } },
  ];
}

const newestOf = (which: string): string =>
  `SELECT time, tie, ${STORED} FROM series CROSS JOIN samples
     ON series = series.id AND time = (SELECT max(time) FROM samples WHERE series = series.id AND ${which})
   UNION ${RECENT} WHERE (label, time) IN (SELECT label, max(time) FROM recent WHERE ${which} GROUP BY label)`;

/** The same for the newest values of each series, and the newest that were not late, oldest first. */
export const NEWEST: Step[] = [
  { get: LABELS },
  {
    get: `SELECT ${COLUMNS} FROM (${newestOf("true")} UNION ${newestOf("late IS NOT 1")}) ORDER BY time, tie`,
  },
];

/** The sorted readings whose serials are higher than `:serial`. */
const SORTED_AFTER = `blocks CROSS JOIN samples USING (series)
  WHERE block >= ${blockOf(":serial")} AND time BETWEEN since AND until AND ${blockOf("tie")} = block
    AND tie > :serial AND era IS NOT NULL AND :serial < (SELECT used FROM serials)`;
const FOLLOWING = `SELECT * FROM (SELECT time, tie, ${STORED} FROM ${SORTED_AFTER} ORDER BY block, tie LIMIT :limit)
  UNION ALL ${RECENT} WHERE id > :serial ORDER BY tie LIMIT :limit`;

/** The same for the values after a serial, for {@link storedReadingsOf}. */
export function following(serial: number, limit: number): Step[] {
  const values = { serial, limit: limitOf(limit) };
  return [
    { get: `${LABELS} WHERE labels.id IN (SELECT label FROM (${FOLLOWING}))`, with: values },
    { get: `SELECT ${COLUMNS} FROM (${FOLLOWING}) ORDER BY tie`, with: values },
  ];
}

/** The changes of cursors that have yet to be folded, oldest first. Null removes one. */
export const JOURNAL = `SELECT cursors.id, cursors.key, change.value, journal.id AS batch
  FROM journal, json_each(changes) AS change JOIN cursors ON cursors.id = change.key ORDER BY journal.id`;

/** What was appended in one call. */
export interface Parcel extends Appending {
  readings: readonly PointReading[];
  /** Those that move together with the clock share one. 0 if they never move. */
  readonly era: number;
}

export function adding(parcels: readonly Parcel[]): Step[] {
  const rows = parcels.flatMap(({ readings, era }) => readings.map((reading) => rowOf(reading, era)));
  const changes = parcels.flatMap(({ cursors = [] }) => cursors.map(([key, value]) => [key, value ?? null]));
  const json = changes.length > 0 ? [[JSON.stringify(Object.fromEntries(changes))]] : [];
  return [
    { run: "INSERT INTO intake VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", each: rows },
    { run: "INSERT OR IGNORE INTO cursors (key) SELECT key FROM json_each(?)", each: json },
    {
      run: `INSERT INTO journal SELECT NULL, json_group_object(CAST(cursors.id AS TEXT), change.value)
        FROM json_each(?) AS change JOIN cursors USING (key)`,
      each: json,
    },
  ];
}

/** What `moved` does, for the readings of an era whose serials are higher than `after`. */
export function moving({ by, behindUntil }: ClockStep, era: number, after: number): Step[] {
  const moved = (time: string) => `max(0, ${time} + :by - max(0, :behindUntil - ${time}))`;
  const sorted = `SELECT series, time, tie FROM ${SORTED_AFTER} AND era = :era`;
  return [
    `UPDATE recent SET time = ${moved("time")} WHERE era = :era AND id > :serial`,
    `UPDATE samples SET time = ${moved("time")} WHERE (series, time, tie) IN (${sorted})`,
    `UPDATE blocks SET since = min(since, ${moved("since")}), until = max(until, ${moved("until")})
     WHERE block >= ${blockOf(":serial")}`,
  ].map((run) => ({ run, each: [{ by, behindUntil, era, serial: after }] }));
}

function limitOf(limit: number): number {
  return Number.isFinite(limit) ? Math.max(0, Math.floor(limit)) : NO_LIMIT;
}

function rowOf(reading: PointReading, era: number): Row {
  const { time, eui64, address, name, value, units, point, madeUp = false, late = false } = reading;
  const [type, number, text] =
    typeof value === "string" ? ["text", 0, value] : [typeof value, Number(value), null];
  const { count, min, mean = number, max } = reading.summary ?? {};
  const plain = [time, formatEui64(eui64), address, name, mean, units, point, type, text, Number(madeUp)];
  return [...plain, era, Number(late), count === undefined ? null : JSON.stringify([count, min, max])];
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
  late: number | null,
  serial: number,
];

export function readingsOf([labelRows = [], valueRows = []]: Row[][]): PointReading[] {
  return (valueRows as ValueRow[]).flatMap(readerOf(labelRows));
}

export function storedReadingsOf([labelRows = [], valueRows = []]: Row[][]): StoredReading[] {
  const read = readerOf(labelRows);
  return (valueRows as ValueRow[]).flatMap((row) =>
    read(row).map((reading) => ({ ...reading, serial: row[8] })),
  );
}

/** A row whose label is gone gives nothing. */
function readerOf(labelRows: Row[]): (row: ValueRow) => PointReading[] {
  const labels = new Map(
    (labelRows as LabelRow[]).map(([id, eui64, point, address, name, units, type, madeUp]) => [
      id,
      { eui64: parseEui64(eui64), address, name: textOf(name), point, units: textOf(units), type, madeUp },
    ]),
  );
  return ([time, id, count, min, mean, max, text, late]) => {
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
    const marks = [
      madeUp !== 0 && { madeUp: true },
      count !== null && { summary },
      late === 1 && { late: true },
    ] as const;
    return [Object.assign(reading, ...marks)];
  };
}
