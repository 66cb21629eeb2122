// Turns the rows of a trace into what each link carried, and when.
import { type Microseconds, seconds } from "@rum-mesh/hal";
import type { K7, Row } from "./k7";

/** The rows of one burst are logged up to 10 s apart at Grenoble. No public file repeats a burst within a minute. */
const BURST_SPREAD = seconds(30);

/** A measurement holds from its time until the next. The first also holds before its time, and the last for ever. */
interface History {
  readonly times: Microseconds[];
  /** Undefined: it carried nothing. */
  readonly rows: (Row | undefined)[];
}

/**
 * Whether a sender's rows are the receivers of its bursts, so that a link without one carried nothing. The other kind
 * of file counts the frames that a working network happened to send, and no two of its counts need be alike.
 */
export function isOfBursts({ rows, hasTxLength }: K7): boolean {
  const tally = new Map<number | undefined, number>();
  for (const { count, pdr } of rows) if (pdr > 0) tally.set(count, (tally.get(count) ?? 0) + 1);
  const counts = [...tally.values()].sort((a, b) => b - a);
  const [commonest = 0] = counts;
  return counts.length <= 1 || (hasTxLength && 2 * commonest > counts.reduce((a, b) => a + b));
}

/** Every link of one channel over time. */
export class Timeline {
  /** By sender and receiver. */
  readonly #links = new Map<number, Map<number, History>>();
  readonly #changes: Float64Array;
  readonly #ofBursts: boolean;

  /** @param rows Those for this channel and for all, in the order of time. */
  constructor(rows: readonly Row[], ofBursts: boolean) {
    this.#ofBursts = ofBursts;
    const bySender = new Map<number, Row[]>();
    for (const row of rows) if (!bySender.get(row.from)?.push(row)) bySender.set(row.from, [row]);
    const changes = new Set<Microseconds>();
    for (const [sender, own] of bySender) {
      const histories = historiesOf(own, ofBursts);
      this.#links.set(sender, histories);
      for (const { times } of histories.values()) for (const time of times) changes.add(time);
    }
    this.#changes = Float64Array.from(changes).sort();
  }

  /** The measurement that holds, unless the link carries nothing. */
  at(from: number, to: number, time: Microseconds): Row | undefined {
    // A working network counts the frames that were acknowledged, so that many came back the other way.
    const history =
      this.#links.get(from)?.get(to) ?? (this.#ofBursts ? undefined : this.#links.get(to)?.get(from));
    return history?.rows[Math.max(0, countUpTo(history.times, time) - 1)];
  }

  /** The first time after this one at which a link may change. */
  nextChange(time: Microseconds): Microseconds {
    return this.#changes[countUpTo(this.#changes, time)] ?? Infinity;
  }
}

/** By receiver, from the rows of one sender. */
function historiesOf(rows: readonly Row[], ofBursts: boolean): Map<number, History> {
  const histories = new Map<number, History>();
  /** Those that got something of the last burst. Undefined before the first. */
  let heardBy: Set<number> | undefined;
  const note = (to: number, time: Microseconds, row: Row | undefined): void => {
    // A link that the first burst missed carried nothing until now.
    const history =
      histories.get(to) ?? (heardBy ? { times: [0], rows: [undefined] } : { times: [], rows: [] });
    histories.set(to, history);
    history.times.push(time);
    history.rows.push(row?.pdr ? row : undefined);
  };

  for (const { time, received } of groupsOf(rows, ofBursts ? BURST_SPREAD : 0)) {
    for (const [to, row] of received) note(to, time, row);
    // A row that tells of no frame sent is about its own link, and is no sign of a burst.
    if (!ofBursts || ![...received.values()].some(({ pdr, count }) => pdr > 0 || count)) continue;
    for (const to of heardBy ?? []) if (!received.has(to)) note(to, time, undefined);
    heardBy = new Set(received.keys());
  }
  return histories;
}

/** Rows belong together if they are close in time, until a link is measured anew. */
function groupsOf(rows: readonly Row[], spread: Microseconds) {
  const groups: { readonly time: Microseconds; readonly received: Map<number, Row> }[] = [];
  for (const row of rows) {
    let group = groups.at(-1);
    const rival = group?.received.get(row.to);
    const isAnew = rival !== undefined && row.time > rival.time;
    if (!group || isAnew || row.time - group.time > spread)
      groups.push((group = { time: row.time, received: new Map() }));
    if (!rival || isAnew || weightOf(row) >= weightOf(rival)) group.received.set(row.to, row);
  }
  return groups;
}

/** Of two rows for one link and time, one for this channel beats one for all, and a measurement beats a blank. */
function weightOf({ channel, pdr, count }: Row): number {
  return (channel === undefined ? 0 : 2) + (pdr > 0 || count ? 1 : 0);
}

/** How many of these rising times are not after `time`. */
function countUpTo(times: ArrayLike<Microseconds>, time: Microseconds): number {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((times[middle] ?? 0) <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}
