import { Emitter, type StoredRecords, storedRecords } from "@rum-mesh/core";
import type { Context } from "../log/context";
import type { Alarm, AlarmEvents } from "./api";

type Cause = Pick<Alarm, "kind" | "eui64" | "point" | "limit">;

const keyOf = ({ kind, eui64, point = "", limit = "" }: Cause): string =>
  `${kind}/${eui64}/${point}/${limit}`;

/** The alarms that have not been cleared: at most one for each cause, which is what bounds them. */
export class ActiveAlarms extends Emitter<AlarmEvents> {
  readonly #alarms = new Map<string, Alarm>();
  /** Both in format 1. */
  readonly #stored: StoredRecords<Alarm>;
  readonly #lastId: StoredRecords<number>;
  #count: number;

  constructor(private readonly context: Context) {
    super();
    this.#stored = storedRecords(context.board.storage, "alarms/active", 1, context.warn);
    this.#lastId = storedRecords(context.board.storage, "alarms/count", 1, () => undefined);
    this.#count = this.#lastId.get() ?? 0;
    const stored = this.#stored.ids().flatMap((key) => this.#stored.get(key) ?? []);
    for (const alarm of stored.sort((a, b) => a.id - b.id)) this.#alarms.set(keyOf(alarm), alarm);
  }

  all(): Alarm[] {
    return [...this.#alarms.values()];
  }

  get hasAny(): boolean {
    return this.#alarms.size > 0;
  }

  of(cause: Cause): Alarm | undefined {
    return this.#alarms.get(keyOf(cause));
  }

  /** @param cleared Of one that was over before it became known. It leaves a later alarm of that cause as it is. */
  raise(details: Omit<Alarm, "id">, cleared?: Alarm["cleared"]): void {
    if (!cleared && this.of(details)) return;
    const alarm = { id: ++this.#count, ...details };
    this.#lastId.set(this.#count);
    if (!cleared) this.#keep(alarm);
    this.#log("alarm", alarm, alarm.time, `Alarm: ${alarm.text}`);
    this.emit("raised", alarm);
    if (cleared) this.#tellEnd({ ...alarm, cleared });
  }

  clear(cause: Cause, text: string, time = this.context.registry.now()): void {
    const alarm = this.of(cause);
    if (!alarm) return;
    this.#alarms.delete(keyOf(alarm));
    this.#stored.delete(keyOf(alarm));
    this.#tellEnd({ ...alarm, cleared: { time, text } });
  }

  backdate(alarm: Alarm, time: number): void {
    this.#log("backdated", alarm, time, `Late values show that this alarm began here: ${alarm.text}`);
    this.emit("changed", this.#keep({ ...alarm, time }));
  }

  acknowledge(id: number, by: string): Alarm {
    const alarm = this.all().find((each) => each.id === id);
    if (!alarm) throw new RangeError(`No active alarm has the ID ${id}. It may have been cleared`);
    if (alarm.acknowledged) return alarm;
    const time = this.context.registry.now();
    const seen = this.#keep({ ...alarm, acknowledged: { time, by } });
    this.#log("acknowledged", alarm, time, `Acknowledged by ${by}: ${alarm.text}`, by);
    this.emit("changed", seen);
    return seen;
  }

  #keep(alarm: Alarm): Alarm {
    this.#alarms.set(keyOf(alarm), alarm);
    this.#stored.set(alarm, keyOf(alarm));
    return alarm;
  }

  #tellEnd(alarm: Alarm & Required<Pick<Alarm, "cleared">>): void {
    this.#log("cleared", alarm, alarm.cleared.time, `Cleared: ${alarm.cleared.text}`);
    this.emit("cleared", alarm);
  }

  #log(
    kind: "alarm" | "cleared" | "backdated" | "acknowledged",
    { eui64, node, point, kind: cause }: Alarm,
    time: number,
    text: string,
    by?: string,
  ): void {
    // A loss and a return have entries of their own, which these follow and need not repeat.
    if (cause === "lost" && kind === "alarm")
      [time, text] = [this.context.registry.now(), `Alarm: ${node} is lost`];
    if (cause === "lost" && kind === "cleared") text = `Cleared: the alarm that ${node} is lost`;
    this.context.eventLog.add({ kind, eui64, point, text, by, time });
  }
}
