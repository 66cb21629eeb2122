import { ByteReader, ByteWriter } from "@rum-mesh/bytes";
import { joined, summaryOf } from "../summary";
import type { Declarations } from "../wire/declarations";
import { type Sample, samples, writeSample } from "../wire/fields";

/** Consecutive values of one run, under one set of declarations. Their times are the node's uptime. */
export class Chunk {
  /** Only while values are added. Then the bytes stand alone: a week of objects would fill a small computer. */
  #open: { readonly samples: Sample[]; readonly writer: ByteWriter; written: number } | undefined = {
    samples: [],
    writer: new ByteWriter(),
    written: 0,
  };
  #bytes = new Uint8Array();
  size = 0;
  /** The number after the last. */
  end = 0;

  /** @param level How often its values have been thinned. */
  constructor(
    public declarations: Declarations,
    readonly level = 0,
  ) {}

  static of(declarations: Declarations, level: number, all: readonly Sample[]): Chunk {
    const chunk = new Chunk(declarations, level);
    for (const sample of all) chunk.add(sample);
    chunk.seal();
    return chunk;
  }

  get isOpen(): boolean {
    return this.#open !== undefined;
  }

  get samples(): readonly Sample[] {
    return this.#open?.samples ?? samples.read(new ByteReader(this.#bytes));
  }

  get bytes(): Uint8Array {
    const open = this.#open;
    if (!open) return this.#bytes;
    for (; open.written < this.size; open.written++)
      writeSample(open.writer, open.samples[open.written] as Sample, open.samples[open.written - 1]);
    return open.writer.finish();
  }

  add(sample: Sample): void {
    this.#open?.samples.push(sample);
    this.size++;
    this.end = sample.number + 1;
  }

  seal(): void {
    this.#bytes = this.bytes.slice();
    this.#open = undefined;
  }
}

/** So many values of a point become one, and so many chunks. */
export const THINNING = 8;

/**
 * One chunk in place of several. Each summary has the time of its first value, and the number of its last, which the
 * coordinator is the least likely to have.
 */
export function thinned(chunks: readonly [Chunk, ...Chunk[]]): Chunk {
  const [groups, open] = [[] as Sample[][], new Map<number, Sample[]>()];
  for (const sample of chunks.flatMap((chunk) => chunk.samples)) {
    const group = open.get(sample.index);
    if (group && group.length < THINNING) group.push(sample);
    else open.set(sample.index, (groups[groups.length] = [sample]));
  }
  const [{ declarations, level }] = chunks;
  return Chunk.of(
    declarations,
    level + 1,
    groups.map(summarised).sort((a, b) => a.number - b.number),
  );
}

function summarised(group: readonly Sample[]): Sample {
  const last = group.at(-1) as Sample;
  const [first, ...others] = group.filter(({ value }) => value !== undefined);
  if (!first) return last;
  const summary = others.map(summaryOf).reduce(joined, summaryOf(first));
  return { ...first, number: last.number, summary };
}
