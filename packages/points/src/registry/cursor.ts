import { formatEui64 } from "@rum-mesh/ieee802154";
import { MAX_RUNS } from "../node/log";
import type { PointStore } from "./history";

/** More than the latest values of all a node's points can make. Further values wait until gaps have been filled. */
const MAX_RANGES = 200;

const FORMAT = 1;

type Range = [from: number, to: number];

/** Which numbers of one run have arrived. */
export class Cursor {
  /** All before this number are on the disk. */
  stored: number;

  /**
   * @param order Rises from each run of a node to the next that is heard of.
   * @param ranges In order, and apart. The first begins at 0, and may be empty.
   */
  constructor(
    readonly key: string,
    readonly order: number,
    private readonly ranges: readonly Range[] = [[0, 0]],
    stored = ranges[0]?.[1] ?? 0,
  ) {
    this.stored = stored;
  }

  /** All before this number have arrived. */
  get next(): number {
    return this.ranges[0]?.[1] ?? 0;
  }

  get isFull(): boolean {
    return this.ranges.length >= MAX_RANGES;
  }

  get text(): string {
    return JSON.stringify([FORMAT, this.order, ...this.ranges]);
  }

  has(number: number): boolean {
    return this.ranges.some(([from, to]) => number >= from && number < to);
  }

  /** How many of the numbers before `end` are missing. */
  missing(end: number): number {
    return this.ranges.reduce((left, [from, to]) => left - Math.max(0, Math.min(to, end) - from), end);
  }

  firstGap(end: number): Range | undefined {
    return this.next < end ? [this.next, Math.min(end, this.ranges[1]?.[0] ?? end)] : undefined;
  }

  /** The same with these ranges too. */
  with(more: readonly Range[]): Cursor {
    const ranges: Range[] = [];
    for (const [from, to] of [...this.ranges, ...more].sort((a, b) => a[0] - b[0])) {
      const last = ranges.at(-1);
      if (last && from <= last[1]) last[1] = Math.max(last[1], to);
      else ranges.push([from, to]);
    }
    return new Cursor(this.key, this.order, ranges, this.stored);
  }
}

/** The cursors of each node's last 256 runs. They are stored with the readings that they count. */
export class Cursors {
  readonly #byNode = new Map<string, Map<number, Cursor>>();

  constructor(store: PointStore) {
    for (const [key, text] of store.cursors()) {
      const [node = "", run] = key.split("/");
      const [format, order, ...ranges] = parse(key, text);
      if (format !== FORMAT)
        throw new Error(
          `The stored cursor "${key}" has format ${format}, and this release reads format ${FORMAT}. Use the release that wrote it, or a later one`,
        );
      this.#of(node).set(Number(run), new Cursor(key, order, ranges));
    }
  }

  /** By run. */
  of(eui64: bigint): Map<number, Cursor> {
    return this.#of(formatEui64(eui64));
  }

  #of(node: string): Map<number, Cursor> {
    const runs = this.#byNode.get(node) ?? new Map<number, Cursor>();
    this.#byNode.set(node, runs);
    return runs;
  }
}

function parse(key: string, text: string): [format: number, order: number, ...Range[]] {
  try {
    const [format, ...rest] = JSON.parse(text) as ReturnType<typeof parse>;
    if (Number.isInteger(format)) return [format, ...rest];
  } catch {
    // Named below, as is JSON of another shape.
  }
  throw new Error(`The stored cursor "${key}" is damaged`);
}

/** Adds a cursor for a run that has none, and gives the key of one that had to make room. */
export function open(runs: Map<number, Cursor>, eui64: bigint, run: number): string | undefined {
  if (runs.has(run)) return undefined;
  const byAge = [...runs].sort((a, b) => a[1].order - b[1].order);
  runs.set(run, new Cursor(`${formatEui64(eui64)}/${run}`, (byAge.at(-1)?.[1].order ?? 0) + 1));
  const [oldest] = byAge.length > MAX_RUNS ? byAge : [];
  if (oldest) runs.delete(oldest[0]);
  return oldest?.[1].key;
}
