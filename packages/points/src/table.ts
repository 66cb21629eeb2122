import type { ControlHandle, PointHandle, Points } from "./api";
import {
  checkPoint,
  digestOfName,
  MAX_POINTS,
  objectionTo,
  type Point,
  type PointSpec,
  type PointValue,
  type ValueOf,
} from "./point";

/** Whoever passes on what happens to a table's points. */
export interface TableOwner {
  /** One was added or removed. If it throws, a new one is not added. */
  onDeclared(): void;
  /** @param isLasting Whether a restart is to bring the value back. */
  onValue(entry: Entry, isLasting: boolean): void;
  /** A control has `initial: "last"`. */
  restore?(entry: Entry): void;
}

/** One declared point, with its plugin's side of it. */
export class Entry implements ControlHandle {
  value: PointValue | undefined;
  /** Why it has no value. */
  reason: string | undefined;
  isLasting = false;
  givesWay = false;
  #published = 0;
  /** Settles when all writes so far have. */
  #writing: Promise<unknown> | undefined;

  constructor(
    private readonly table: PointTable,
    readonly point: Point,
    private readonly handler: ((value: PointValue) => unknown) | undefined,
  ) {}

  publish(given: PointValue | undefined, reason?: string): void {
    const value = typeof given === "number" && !Number.isFinite(given) ? undefined : given;
    if (value !== undefined) this.#check(value, false);
    this.value = value;
    this.reason = value === undefined ? reason : undefined;
    this.#published++;
    if (this.table.entries.includes(this)) this.table.owner.onValue(this, this.isLasting);
  }

  remove(): void {
    this.table.remove(this);
  }

  /**
   * Rejects with the reason why the value was not taken.
   *
   * @param admit Runs when the write's turn has come, and can still refuse it.
   */
  write(value: PointValue, admit?: () => Promise<void> | void): Promise<void> {
    const run = async (): Promise<void> => {
      if (!this.handler)
        throw new RangeError(`The point "${this.point.name}" is a reading, and cannot be written`);
      this.#check(value, true);
      if (admit) await admit();
      const before = this.#published;
      await this.handler(value);
      if (this.#published === before) this.publish(value);
    };
    const writing = this.#writing ? this.#writing.then(run) : run();
    const settled: Promise<unknown> = Promise.allSettled([writing]).then(() => {
      if (this.#writing === settled) this.#writing = undefined;
    });
    this.#writing = settled;
    return writing;
  }

  writeUntilRestart(value: PointValue): Promise<void> {
    const { isLasting } = this;
    return this.write(value, () => void (this.isLasting = false)).finally(() => (this.isLasting = isLasting));
  }

  async idle(): Promise<void> {
    await this.#writing;
  }

  #check(value: PointValue, isWrite: boolean): void {
    const objection = objectionTo(value, this.point, isWrite);
    if (objection !== undefined) throw new RangeError(`The point "${this.point.name}" ${objection}`);
  }
}

/** The points that plugins have declared for one node, be that on the node or in its stead at the coordinator. */
export class PointTable implements Points {
  /** Replaced at each change. */
  entries: readonly Entry[] = [];

  constructor(readonly owner: TableOwner) {}

  reading<const Spec extends PointSpec>(name: string, spec: Spec): PointHandle<ValueOf<Spec>> {
    return this.#add(name, spec, undefined);
  }

  control<const Spec extends PointSpec>(
    name: string,
    spec: Spec,
    write: (value: ValueOf<Spec>) => unknown,
  ): ControlHandle<ValueOf<Spec>> {
    if (typeof write !== "function")
      throw new RangeError(`The control "${name}" needs a function that takes what is written`);
    return this.#add(name, spec, write as (value: PointValue) => unknown);
  }

  find(name: string): Entry | undefined {
    return this.entries.find(({ point }) => point.name === name);
  }

  remove(entry: Entry): void {
    if (!this.entries.includes(entry)) return;
    this.entries = this.entries.filter((other) => other !== entry);
    this.owner.onDeclared();
  }

  #add<Value extends PointValue>(
    name: string,
    spec: PointSpec & { readonly initial?: PointValue },
    write: ((value: PointValue) => unknown) | undefined,
  ): ControlHandle<Value> {
    const entry = new Entry(this, checkPoint(name, spec, write !== undefined), write);
    const digest = digestOfName(name);
    const rival = this.entries.find(({ point }) => digestOfName(point.name) === digest);
    entry.givesWay = spec.givesWay ?? false;
    if (rival && entry.givesWay) return entry as unknown as ControlHandle<Value>;
    if (rival?.givesWay) this.remove(rival);
    else if (rival) throw new RangeError(`This node has a point "${name}" already: give one another name`);
    const spare = this.entries.findLast(({ givesWay, point }) => givesWay && point.setting);
    if (this.entries.length === MAX_POINTS && spare && !entry.givesWay) this.remove(spare);
    if (this.entries.length === MAX_POINTS) throw new RangeError(`A node has at most ${MAX_POINTS} points`);
    this.entries = [...this.entries, entry];
    try {
      this.owner.onDeclared();
      entry.isLasting = write !== undefined && spec.initial === "last";
      if (entry.isLasting) this.owner.restore?.(entry);
      else if (spec.initial !== undefined) entry.publish(spec.initial);
    } catch (error) {
      this.remove(entry);
      throw error;
    }
    return entry as unknown as ControlHandle<Value>;
  }
}
