import { causeOf, Emitter, type NodeContext, storedRecords, type StoredRecords } from "@rum-mesh/core";
import type { Mac } from "@rum-mesh/mac";
import type { OwnPoint, OwnPoints, OwnPointsEvents, Points } from "../api";
import { cutTo, MAX_TEXT_BYTES, type PointValue } from "../point";
import { type Entry, PointTable } from "../table";
import { Reporter } from "./reporter";

/** A node's points as its plugins have them. */
export class Own extends Emitter<OwnPointsEvents> implements OwnPoints {
  readonly reading: Points["reading"];
  readonly control: Points["control"];

  readonly #reporter: Reporter;
  /** Format 1: the state of each control with `initial: "last"`, under its name. */
  readonly #states: StoredRecords<PointValue>;

  constructor(
    private readonly context: NodeContext & { readonly mac: Mac },
    capacity: number,
  ) {
    super();
    this.#states = storedRecords(context.board.storage, "points/state", 1, context.warn);
    const reporter = (this.#reporter = new Reporter(context, capacity));
    const table: PointTable = new PointTable({
      onDeclared: () => {
        reporter.declare(table.entries);
        this.emit("declared", undefined);
      },
      onValue: (entry, isLasting) => {
        if (isLasting && entry.value !== undefined) this.#remember(entry.point.name, entry.value);
        reporter.onValue(entry);
        this.emit("value", entry);
      },
      restore: (entry) => this.#restore(entry),
    });
    this.reading = table.reading.bind(table);
    this.control = table.control.bind(table);
  }

  get name(): string {
    return this.#reporter.name;
  }

  set name(name: string) {
    this.#reporter.name = cutTo(MAX_TEXT_BYTES, name);
  }

  get hasRegistry(): boolean {
    return this.#reporter.session.hasPeer;
  }

  all(): readonly OwnPoint[] {
    return this.#reporter.entries;
  }

  now(): number | undefined {
    const { isSet, uptime, offset, correction } = this.#reporter.time;
    return isSet ? uptime + offset + correction : undefined;
  }

  lastState(control: string): PointValue | undefined {
    return this.#states.get(control);
  }

  stop(): void {
    this.#reporter.save();
  }

  #remember(name: string, value: PointValue): void {
    if (value !== this.#states.get(name)) this.#states.set(value, name);
  }

  /** The handler runs once the plugin that declares the control has returned. */
  #restore(entry: Entry): void {
    const { name } = entry.point;
    const state = this.lastState(name);
    if (state === undefined) return;
    entry
      .write(state, () => Promise.resolve())
      .catch((error: unknown) =>
        this.context.warn(`"${name}" cannot be put back as it was: ${causeOf(error)}`),
      );
  }
}
