import { causeOf, type StoredRecords } from "@rum-mesh/core";
import { milliseconds, seconds, type Timer } from "@rum-mesh/hal";
import { COORDINATOR } from "@rum-mesh/mac";
import type { Point, PointReading, PointValue } from "@rum-mesh/points";
import { type Context, eui64At } from "../log/context";
import { showValue } from "../words";
import type { ActiveAlarms } from "./active";
import type { Alarm, Limit } from "./api";
import { describeLimit, type Excursion, Excursions, hasRecovered, isPast, type Sample } from "./limit";

export const BATTERY = "battery";
/** So many ended alarms are remembered, so that late values from their time raise no second one. */
const KEPT_SPANS = 8;
const RETRY = seconds(1);
/** A backlog that is not complete after this many tries is judged as it is. */
const MAX_RETRIES = 600;

/** Format 1. Times are in milliseconds since 1970. */
export interface WatchState {
  /** The value has been past the limit since then. */
  readonly since?: number | undefined;
  /** The history from then on has late values that are yet to be judged. */
  readonly unjudged?: number | undefined;
  readonly spans?: readonly (readonly [from: number, to: number])[];
}

/** What all watches share. */
export interface WatchHome {
  readonly context: Context;
  readonly active: ActiveAlarms;
  readonly states: StoredRecords<WatchState>;
}

/**
 * One limit on one node's point. The newest value is judged as it arrives. Late ones are judged from the history,
 * when the node's backlog is complete, because only the whole shows how long a value held.
 */
export class Watch {
  readonly key: string;
  readonly cause: Pick<Alarm, "kind" | "eui64" | "point" | "limit">;
  #state: WatchState;
  #value: PointValue | undefined;
  #delayTimer: Timer | undefined;
  #lateTimer: Timer | undefined;
  #retries = 0;
  /** Counts late values, to show whether more have come while the history was read. */
  #lateCount = 0;
  #isStopped = false;

  constructor(
    private readonly home: WatchHome,
    readonly limit: Limit,
    private readonly address: number,
    public point: Point,
  ) {
    const [eui64, isBattery] = [eui64At(home.context, address), limit.id === BATTERY];
    this.cause = {
      kind: isBattery ? "battery" : "limit",
      eui64,
      point: point.name,
      ...(!isBattery && { limit: limit.id }),
    };
    this.key = `${limit.id}/${eui64}/${point.name}`;
    this.#state = home.states.get(this.key) ?? {};
    if (this.#state.unjudged !== undefined) this.onLate(this.#state.unjudged);
  }

  /** Takes the point's newest value, which may be the same again. With none, the point's state is unknown. */
  onValue(value: PointValue | undefined, taken: number): void {
    const [{ context, active }, { limit }, held] = [this.home, this, this.#value];
    this.#value = value;
    if (this.#state.since === undefined && (value === undefined || !isPast(limit, value))) return;
    const now = context.registry.now();
    const time = Math.min(now, Math.max(taken, limit.time ?? 0));
    // After a power cut a node sends again what had not reached the disk.
    const judgedUntil = Math.max(this.#state.since ?? 0, this.#state.spans?.at(-1)?.[1] ?? 0);
    if (time < judgedUntil && judgedUntil <= now) return;

    if (!active.of(this.cause) && this.#state.since !== undefined) {
      const { since } = this.#state;
      // What came in between is not known yet.
      if (context.registry.isBehind(this.address)) {
        this.#save({ since: undefined });
        this.onLate(since);
      } else if (held !== undefined && time >= since + this.#delay) this.#raise(since, held);
    }
    if (active.of(this.cause)) {
      if (value === undefined || !hasRecovered(limit, value)) return;
      this.#save({ since: undefined, spans: this.#spansWith(this.#state.since ?? time, time) });
      return active.clear(this.cause, this.#recovery(value), time);
    }
    const isOver = value === undefined || !isPast(limit, value);
    this.#save({ since: isOver ? undefined : Math.min(this.#state.since ?? time, now) });
    this.#raiseIfDue();
  }

  onLate(time: number): void {
    this.#lateCount++;
    this.#retries = 0;
    if (time < (this.#state.unjudged ?? Infinity)) this.#save({ unjudged: time });
    (this.#lateTimer ??= this.home.context.clock.timer(() => this.#judgeWhenComplete())).start(RETRY / 10);
  }

  stop(): void {
    this.#isStopped = true;
    this.#delayTimer?.stop();
    this.#lateTimer?.stop();
  }

  get #delay(): number {
    return Math.round((this.limit.for ?? 0) / 1000);
  }

  /** Of a node that is away nobody knows whether the value still holds. */
  get #isKnown(): boolean {
    const { coordinator, registry } = this.home.context;
    const node = coordinator.node(this.address);
    const isHere = this.address === COORDINATOR || (node?.lost === false && node.lastHeard !== undefined);
    return isHere && !registry.isBehind(this.address);
  }

  #raiseIfDue(): void {
    const [{ context, active }, { since }] = [this.home, this.#state];
    if (since === undefined || this.#value === undefined || active.of(this.cause))
      return this.#delayTimer?.stop();
    const wait = since + this.#delay - context.registry.now();
    if (wait <= 0 && (this.#delay === 0 || this.#isKnown)) return this.#raise(since, this.#value);
    this.#delayTimer ??= context.clock.timer(() => this.#raiseIfDue());
    this.#delayTimer.start(wait > 0 ? milliseconds(wait) : 5 * RETRY);
  }

  #raise(since: number, value: PointValue, end?: Sample): void {
    const [{ context, active }, { point, limit }] = [this.home, this];
    const node = context.eventLog.title(this.address);
    const why = limit.id === BATTERY ? "the battery is low" : describeLimit(limit, point);
    const text = `${node}: ${point.name} ${end ? "was" : "is"} ${showValue(value, point)}${point.madeUp ? " (made up)" : ""}, ${why}`;
    active.raise(
      { ...this.cause, node, value, time: since + this.#delay, text },
      end && { time: end.time, text: this.#recovery(end.value) },
    );
  }

  #recovery(value: PointValue): string {
    const { point, address } = this;
    return `${this.home.context.eventLog.title(address)}: ${point.name} is back at ${showValue(value, point)}`;
  }

  #judgeWhenComplete(): void {
    if (!this.#isKnown && this.#retries++ < MAX_RETRIES) return void this.#lateTimer?.start(RETRY);
    this.#judge().catch((error: unknown) => {
      if (!this.#isStopped)
        this.home.context.warn(`Late values could not be held to their limit: ${causeOf(error)}`);
    });
  }

  async #judge(): Promise<void> {
    const [{ registry }, { address, limit, point }, count] = [this.home.context, this, this.#lateCount];
    const since = Math.max(0, (this.#state.unjudged ?? 0) - this.#delay);
    const excursions = new Excursions(limit);
    const take = (reading: PointReading) =>
      excursions.take({ time: Math.max(reading.time, limit.time ?? 0), value: this.#decisive(reading) });
    (await registry.read(address, point.name, { until: since, limit: 1 })).forEach(take);
    for await (const page of registry.pages(address, [point.name], { since })) page.forEach(take);
    if (this.#isStopped || count !== this.#lateCount) return;
    for (const excursion of excursions.found) this.#adopt(excursion);
    this.#save({ unjudged: undefined });
  }

  #adopt({ first, held, end }: Excursion): void {
    const [{ active }, { since, spans = [] }] = [this.home, this.#state];
    const alarm = active.of(this.cause);
    if (spans.some(([from, to]) => first.time < to && (end?.time ?? Infinity) > from)) return;
    if (end && (since === undefined || end.time <= since)) {
      if (end.time <= (this.limit.time ?? -1)) return;
      this.#save({ spans: this.#spansWith(first.time, end.time) });
      return this.#raise(first.time, held, end);
    }
    const holds = this.#value !== undefined && !hasRecovered(this.limit, this.#value);
    if (!holds || first.time >= (since ?? Infinity)) return;
    this.#save({ since: first.time });
    if (alarm) active.backdate(alarm, first.time + this.#delay);
    else this.#raiseIfDue();
  }

  /** Of values that their node has thinned, the extreme shows a crossing, and only the mean that it lasted. */
  #decisive({ value, summary }: PointReading): PointValue {
    if (!summary || this.#delay > 0 || this.limit.equal !== undefined) return value;
    return this.limit.above === undefined ? summary.min : summary.max;
  }

  #spansWith(from: number, to: number): WatchState["spans"] {
    return [...(this.#state.spans ?? []), [from, to] as const].sort((a, b) => a[1] - b[1]).slice(-KEPT_SPANS);
  }

  #save(change: WatchState): void {
    const state = { ...this.#state, ...change };
    if (JSON.stringify(state) === JSON.stringify(this.#state)) return;
    this.home.states.set((this.#state = state), this.key);
  }
}
