import type { PointHandle, Points } from "./api";
import {
  checkPoint,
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
  onValue(entry: Entry): void;
}

/** One declared point, with its plugin's side of it. */
export class Entry implements PointHandle {
  value: PointValue | undefined;
  #published = 0;

  constructor(
    private readonly table: PointTable,
    readonly point: Point,
    private readonly handler: ((value: PointValue) => unknown) | undefined,
  ) {}

  publish(given: PointValue | undefined): void {
    const value = typeof given === "number" && !Number.isFinite(given) ? undefined : given;
    if (value !== undefined) this.#check(value, false);
    this.value = value;
    this.#published++;
    if (this.table.entries.includes(this)) this.table.owner.onValue(this);
  }

  remove(): void {
    this.table.remove(this);
  }

  /** Rejects with the reason why the value was not taken. */
  async write(value: PointValue): Promise<void> {
    if (!this.handler)
      throw new RangeError(`The point "${this.point.name}" is a reading, and cannot be written`);
    this.#check(value, true);
    const before = this.#published;
    await this.handler(value);
    if (this.#published === before) this.publish(value);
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
  ): PointHandle<ValueOf<Spec>> {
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
  ): PointHandle<Value> {
    const entry = new Entry(this, checkPoint(name, spec, write !== undefined), write);
    if (this.find(name))
      throw new RangeError(`This node has a point "${name}" already: give one another name`);
    if (this.entries.length === MAX_POINTS) throw new RangeError(`A node has at most ${MAX_POINTS} points`);
    this.entries = [...this.entries, entry];
    try {
      this.owner.onDeclared();
      if (spec.initial !== undefined) entry.publish(spec.initial);
    } catch (error) {
      this.remove(entry);
      throw error;
    }
    return entry as unknown as PointHandle<Value>;
  }
}
