import { ByteReader, fromHex, toHex } from "@rum-mesh/bytes";
import { type NodeContext, storedRecords, type StoredRecords } from "@rum-mesh/core";
import { decodeDeclarations } from "../wire/declarations";
import { samples } from "../wire/fields";
import { checkOf } from "../wire/messages";
import { Chunk } from "./chunk";
import { MAX_RUNS, type Run } from "./log";

/** Under `RUN`. */
interface RunRecord {
  readonly startedAt?: number;
  readonly startedByBoard?: number;
  /** By digest, in hex. */
  readonly declarations: Partial<Record<string, string>>;
}

/** Under `RUN/NUMBER`, with the number of its first value. */
interface ChunkRecord {
  readonly digest: number;
  readonly level: number;
  /** As on the air, in hex. */
  readonly samples: string;
}

/** A node's log in its storage, in format 1. It writes only when it is told to, and then only what has changed. */
export class LogStore {
  /** The IDs of this node's runs, oldest first. The last is the current one. */
  readonly runIds: readonly number[];

  readonly #runs: StoredRecords<RunRecord>;
  readonly #chunks: StoredRecords<ChunkRecord>;
  /** What is in the storage. */
  readonly #saved = new Map<Chunk, { readonly run: Run; readonly id: string; readonly end: number }>();
  readonly #savedRuns = new Map<Run, string>();
  #failures = 0;

  constructor({ board: { storage, random, eui64 }, warn }: NodeContext) {
    const onFailure = (message: string): void => {
      if (this.#failures++ === 0) warn(`${message}. Values wait in memory`);
    };
    this.#runs = storedRecords(storage, "points/run", 1, onFailure);
    this.#chunks = storedRecords(storage, "points/chunk", 1, onFailure);
    const starts = storedRecords<number[]>(storage, "points/runs", 1, onFailure);
    const earlier = starts.get() ?? [];
    // A simulation draws the same numbers each time, and a node's folder may be an old copy. The sum is new either way.
    const step = 1 + ((random.below(2 ** 31) + checkOf(eui64)) % 2 ** 31);
    this.runIds = [...earlier, ((earlier.at(-1) ?? 0) + step) >>> 0];
    // A run that still has values is never forgotten here.
    const kept = new Set(this.#runs.ids().map(Number));
    starts.set(this.runIds.filter((id, i, { length }) => i >= length - MAX_RUNS || kept.has(id)));
  }

  /** The earlier runs that have values, oldest first. */
  load(): Run[] {
    const ids = this.#chunks.ids().map((id) => id.split("/").map(Number) as [run: number, first: number]);
    ids.sort((a, b) => a[1] - b[1]);
    const order = (id: number) => this.runIds.indexOf(id);
    const runs = this.#runs.ids().map((id) => this.#loadRun(Number(id), ids));
    return runs.filter(({ chunks }) => chunks.length > 0).sort((a, b) => order(a.id) - order(b.id));
  }

  /** Writes the values that are not yet there. What they replace is removed only if every write has worked. */
  save(runs: readonly Run[]): void {
    if (!this.#works(() => this.#write(runs))) return;
    const live = new Set(runs.flatMap(({ chunks }) => chunks));
    this.#remove((chunk) => !live.has(chunk));
  }

  #write(runs: readonly Run[]): void {
    for (const run of runs) {
      const unsaved = run.chunks.filter((chunk) => this.#saved.get(chunk)?.end !== chunk.end);
      if (unsaved.length > 0 || this.#savedRuns.has(run)) this.#saveRun(run);
      for (const chunk of unsaved) {
        const { declarations, level, end } = chunk;
        const id = this.#saved.get(chunk)?.id ?? `${run.id}/${chunk.samples[0]?.number ?? 0}`;
        const record = { digest: declarations.digest, level, samples: toHex(chunk.bytes) };
        if (this.#works(() => this.#chunks.set(record, id))) this.#saved.set(chunk, { run, id, end });
      }
    }
  }

  /** Removes what has been acknowledged, and notes when a run began if that has become known. */
  tidy(): void {
    this.#remove((_, { run, end }) => end <= run.first);
    for (const run of this.#savedRuns.keys()) this.#saveRun(run);
  }

  #loadRun(id: number, chunkIds: readonly [number, number][]): Run {
    const { declarations: table = {}, ...start } = this.#runs.get(String(id)) ?? {};
    const known = new Map(
      Object.entries(table).map(([key, hex = ""]) => [Number(key), decodeDeclarations(fromHex(hex))]),
    );
    const run: Run = { id, first: 0, end: 0, chunks: [], ...start };
    for (const [, first] of chunkIds.filter(([of]) => of === id)) {
      const key = `${id}/${first}`;
      const record = this.#chunks.get(key);
      const declarations = record && known.get(record.digest);
      if (!declarations) throw new Error(`The stored record "points/chunk/${key}" is damaged`);
      // A power cut may have left thinned values beside their summaries.
      const all = samples
        .read(new ByteReader(fromHex(record.samples)))
        .filter(({ number }) => number >= run.end);
      const chunk = Chunk.of(declarations, record.level, all);
      this.#saved.set(chunk, { run, id: key, end: chunk.end });
      if (all.length === 0) continue;
      if (run.chunks.push(chunk) === 1) run.first = first;
      run.end = chunk.end;
    }
    this.#savedRuns.set(run, "");
    return run;
  }

  #saveRun(run: Run): void {
    const { startedAt, startedByBoard, chunks } = run;
    // The last chunk's declarations may have grown since it was saved, and a power cut must find both.
    const declarations = { ...this.#runs.get(String(run.id))?.declarations };
    for (const { digest, bytes } of new Set(chunks.map((chunk) => chunk.declarations)))
      declarations[digest] ??= toHex(bytes);
    const record = { startedAt, startedByBoard, declarations };
    const text = JSON.stringify(record);
    if (text !== this.#savedRuns.get(run) && this.#works(() => this.#runs.set(record, String(run.id))))
      this.#savedRuns.set(run, text);
  }

  #remove(isSpent: (chunk: Chunk, saved: { run: Run; end: number }) => boolean): void {
    const spent = [...this.#saved].filter(([chunk, saved]) => isSpent(chunk, saved));
    for (const [chunk] of spent) this.#saved.delete(chunk);
    const kept = [...this.#saved.values()];
    const keptIds = new Set(kept.map(({ id }) => id));
    for (const [, { id }] of spent) if (!keptIds.has(id)) this.#chunks.delete(id);
    for (const run of this.#savedRuns.keys()) {
      if (kept.some((saved) => saved.run === run)) continue;
      this.#savedRuns.delete(run);
      this.#runs.delete(String(run.id));
    }
  }

  #works(change: () => void): boolean {
    const before = this.#failures;
    change();
    return this.#failures === before;
  }
}
