import type { PointValue } from "../point";
import type { Declarations } from "../wire/declarations";
import type { Sample } from "../wire/fields";
import { Chunk, thinned, THINNING } from "./chunk";

/** A week of five values every 5 s is 604,800. */
export const CAPACITY = 700_000;
/** The last chunk is written whole each time that it is saved. */
const CHUNK_SIZE = 128;
/** As many as a coordinator remembers of each node. */
export const MAX_RUNS = 256;

/** The values from one start of a node to the next that the coordinator has yet to acknowledge. */
export interface Run {
  readonly id: number;
  /** The lowest number that it still has, and the number after the last. */
  first: number;
  end: number;
  chunks: Chunk[];
  /** The time of day at its start, once that is known. */
  startedAt?: number | undefined;
  /** The same by the board's own clock, if it has one. */
  startedByBoard?: number | undefined;
}

/** A node's numbered values, from this run and earlier ones. */
export class Log {
  readonly current: Run;
  #size = 0;

  /** @param runs The earlier ones, oldest first. The current one is added. */
  constructor(
    id: number,
    readonly runs: Run[],
    private readonly capacity: number,
    private readonly onLoss: () => void,
  ) {
    runs.push((this.current = { id, first: 0, end: 0, chunks: [] }));
    for (const { chunks } of runs) for (const { size } of chunks) this.#size += size;
    while (runs.length > MAX_RUNS) this.#dropOldest();
  }

  /** The earlier run that is to be handed over first. */
  get old(): Run | undefined {
    return this.runs[0] === this.current ? undefined : this.runs[0];
  }

  add(declarations: Declarations, index: number, time: number, value: PointValue | undefined): Sample {
    const { current } = this;
    let tail = current.chunks.at(-1);
    if (!tail?.isOpen || tail.size === CHUNK_SIZE || !extend(declarations, tail.declarations)) {
      tail?.seal();
      current.chunks.push((tail = new Chunk(declarations)));
    }
    const sample = { number: current.end++, index, time, value };
    tail.declarations = declarations;
    tail.add(sample);
    if (++this.#size > this.capacity) this.#thin();
    return sample;
  }

  /** The coordinator has all before this number on its disk. */
  forget(run: Run, before: number): void {
    if (before <= run.first || before > run.end) return;
    run.first = before;
    while (run.chunks[0] && run.chunks[0].end <= before) this.#size -= run.chunks.shift()?.size ?? 0;
    if (before === run.end && run !== this.current) this.runs.splice(this.runs.indexOf(run), 1);
  }

  /** The oldest values go first, but none is thinned again while others in the older half have been thinned less. */
  #thin(): void {
    let [oldest, passed] = [
      undefined as { run: Run; at: number; chunks: [Chunk, ...Chunk[]] } | undefined,
      0,
    ];
    for (const run of this.runs)
      for (const [at, chunk] of run.chunks.entries()) {
        const isOlder = passed < this.capacity / 2;
        passed += chunk.size;
        if (isOlder && chunk.level < (oldest?.chunks[0].level ?? Infinity))
          oldest = { run, at, chunks: [chunk] };
      }
    if (!oldest) return;
    const { run, at, chunks } = oldest;
    const [{ level, declarations }] = chunks;
    for (const next of run.chunks.slice(at + 1, at + THINNING)) {
      if (next.isOpen || next.level !== level || next.declarations.digest !== declarations.digest) break;
      chunks.push(next);
    }
    const thin = thinned(chunks);
    run.chunks.splice(at, chunks.length, thin);
    const gain = chunks.reduce((sum, { size }) => sum + size, -thin.size);
    this.#size -= gain;
    // Only a node whose points change all the time has nothing to thin.
    if (gain === 0 && this.#size > this.capacity + CHUNK_SIZE) this.#dropOldest();
  }

  #dropOldest(): void {
    const [run = this.current] = this.runs;
    this.forget(run, run.chunks[0]?.end ?? run.end);
    this.onLoss();
  }
}

/** The chunk that has this number or the next after it, and its values from there to before `to`. */
export function valuesOf(
  run: Run,
  from: number,
  to: number,
): { declarations: Declarations; samples: Sample[] } | undefined {
  const chunk = run.chunks.find(({ end }) => end > from);
  const samples = chunk?.samples.filter(({ number }) => number >= from) ?? [];
  // A summary has the number of its last value, which may lie beyond what was asked for.
  const count = samples.findIndex(({ number }) => number >= to - 1) + 1 || undefined;
  return chunk && from < to
    ? { declarations: chunk.declarations, samples: samples.slice(0, count) }
    : undefined;
}

/** Whether points were only added, so that the indexes of the others hold. */
function extend(declarations: Declarations, former: Declarations): boolean {
  return declarations === former || former.points.every((point, i) => declarations.points[i] === point);
}
