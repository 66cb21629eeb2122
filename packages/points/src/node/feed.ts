import type { Mac } from "@rum-mesh/mac";
import type { Entry } from "../table";
import type { Declarations } from "../wire/declarations";
import type { Sample } from "../wire/fields";
import { type Backlog, type Fetch, fitting, HEADER, type Values } from "../wire/messages";
import { type Log, type Run, valuesOf } from "./log";
import type { NetworkTime } from "./network-time";

/** Makes messages of a node's log: the latest values first, then new ones, then those that the coordinator has asked for. */
export class Feed {
  /** The number of the first value that has been neither sent nor passed over. */
  next = 0;
  /** The values before this number are due. */
  due = 0;

  /** Each point's latest value. */
  readonly #latest = new WeakMap<Entry, Sample>();
  /** The latest values from this number on are to be sent. */
  #latestFrom = Infinity;
  #wasLatest = false;
  #asked: { readonly run: Run; from: number; readonly to: number; messages: number } | undefined;

  constructor(
    private readonly mac: Mac,
    private readonly log: Log,
    private readonly time: NetworkTime,
    private readonly own: { readonly entries: readonly Entry[]; readonly declarations: Declarations },
  ) {}

  /** Each point's latest value, if that has been sent or passed over, under the declarations of the moment. */
  get latest(): Sample[] {
    const all = this.own.entries.flatMap((entry, index) => {
      const sample = this.#latest.get(entry);
      return sample && sample.number < this.next ? { ...sample, index } : [];
    });
    return all.sort((a, b) => a.number - b.number);
  }

  latestOf(entry: Entry): Sample | undefined {
    return this.#latest.get(entry);
  }

  onValue(entry: Entry, sample: Sample): void {
    this.#latest.set(entry, sample);
  }

  sendLatest(): void {
    this.#latestFrom = 0;
  }

  /** Leaves what is waiting for the coordinator to fetch, and goes on from the latest values. */
  passOver(): void {
    this.next = this.due = this.log.current.end;
    this.sendLatest();
  }

  /** Tells whether it has what is asked for. */
  onFetch({ run: id, from, to, messages }: Fetch): boolean {
    const run = this.log.runs.find((each) => each.id === id);
    if (!run || from < run.first || from >= Math.min(to, run.end)) return false;
    this.#asked = { run, from, to: Math.min(to, run.end), messages };
    return true;
  }

  /** The MAC has not taken this message. */
  putBack({ samples: [first] }: Values): void {
    if (this.#wasLatest) this.sendLatest();
    else this.next = Math.min(this.next, first?.number ?? Infinity);
  }

  values(): Values | undefined {
    const { current } = this.log;
    const latest =
      this.#latestFrom < Infinity ? this.latest.filter(({ number }) => number >= this.#latestFrom) : [];
    this.#wasLatest = latest.length > 0;
    const source = this.#wasLatest
      ? { declarations: this.own.declarations, samples: latest }
      : valuesOf(current, this.next, this.next < this.due ? current.end : 0);
    const samples = fitting(source?.samples ?? [], this.mac.maxPayload - HEADER.values, this.time.offset);
    const end = (samples.at(-1)?.number ?? -1) + 1;
    this.#latestFrom = this.#wasLatest ? end : Infinity;
    this.next = Math.max(this.next, end);
    return (
      source && {
        kind: "values",
        run: current.id,
        digest: source.declarations.digest,
        epoch: this.time.epoch,
        samples,
      }
    );
  }

  backlog(): Backlog | undefined {
    const asked = this.#asked;
    const source = asked && valuesOf(asked.run, asked.from, asked.to);
    if (!asked || !source) return undefined;
    const { run, from, to } = asked;
    const [epoch, offset] =
      run === this.log.current ? [this.time.epoch, this.time.offset] : [0, run.startedAt ?? 0];
    const samples = fitting(source.samples, this.mac.maxPayload - HEADER.backlog, offset);
    asked.from = (samples.at(-1)?.number ?? from) + 1;
    const isLast = --asked.messages <= 0 || asked.from >= to;
    if (isLast) this.#asked = undefined;
    const { digest } = source.declarations;
    return { kind: "backlog", run: run.id, digest, epoch, count: asked.from - from, isLast, samples };
  }
}
