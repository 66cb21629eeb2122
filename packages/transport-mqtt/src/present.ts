import {
  isTotal,
  type PointReading,
  type PointRegistry,
  type PointState,
  type StoredReading,
} from "@rum-mesh/points";
import type { BridgedNode } from "./api";
import type { Connection, Message } from "./connection";
import type { Feed } from "./feed";
import { eui64Of } from "./members";
import { formatValue, parseValue, type Value } from "./payload";
import type { Position } from "./position";
import { idOf, LATE, type Topics } from "./topics";

/** How long a value has to come by way of the disk, which takes readings in batches, and may be full. */
const PATIENCE_MS = { control: 1000, reading: 15_000 };
/** A value that a node tells again after a restart is dated by a clock that was set anew. */
const SAME_TIME_MS = 1000;
/** Past this the oldest is forgotten, and may come a second time as a late value. */
const MAX_AHEAD = 100_000;

/** A point whose topic may not show how it stands. */
interface Doubt {
  readonly address: number;
  readonly name: string;
  /** Its topic has waited since then. */
  since: number;
  /** The feed has what was stored of it once it has reached this. */
  serial: number;
  /** The time of a value that is on its way to the disk. */
  unstored?: number | undefined;
  /** The node has told it to this coordinator, so it holds whatever the broker has. */
  isTold?: boolean;
}

/**
 * Keeps each point's own topic at the point's present state. Mostly the feed sees to that, and this only sends the
 * older values elsewhere. It adds what is no reading, such as that a state is unknown, and what the feed is too slow for.
 */
export class Present {
  /** All by topic. */
  readonly #doubts = new Map<string, Doubt>();
  readonly #stored = new Map<string, number>();
  /** The values that went ahead of the feed, which is not to send them again. */
  readonly #ahead = new Set<string>();

  constructor(
    private readonly topics: Topics,
    private readonly root: BridgedNode,
    private readonly registry: PointRegistry,
  ) {}

  /** Has all of a node's points looked at. */
  doubt(address: number): void {
    for (const { name } of this.registry.points(address)) this.#doubt(address, name);
  }

  onChanged(address: number, { name, value, time = 0 }: PointState): void {
    const doubt = Object.assign(this.#doubt(address, name), { isTold: true });
    if (value !== undefined && time !== this.#stored.get(this.#topicOf(address, name))) doubt.unstored = time;
  }

  onStored({ address, point, time, late }: PointReading): void {
    if (late) return;
    const doubt = Object.assign(this.#doubt(address, point), { serial: this.registry.lastSerial });
    this.#stored.set(this.#topicOf(address, point), time);
    if (time >= (doubt.unstored ?? 0)) doubt.unstored = undefined;
    doubt.since = performance.now();
  }

  /** The message for a reading of the feed, unless it has gone ahead. */
  messageOf({ retained }: Connection, reading: StoredReading, position: Position): Message | undefined {
    const { eui64, address, point: name, time, value } = reading;
    const topic = this.topics.of(idOf(eui64), name);
    if (this.#ahead.size > 0 && this.#ahead.delete(keyOf(topic, reading))) return undefined;
    const isNewest = (): boolean => {
      const point = eui64Of(this.root, address) === eui64 ? this.#point(address, name) : undefined;
      // A control's state may have ended since, and the feed has gone past a reading in a gap.
      if (!point || point.writable || reading.serial < position.head)
        return point?.value === value && point.time === time;
      const shown = parseValue(retained.get(topic))?.time ?? 0;
      return time >= shown || shown > this.registry.now();
    };
    const declared = this.#point(address, name);
    const total = declared &&
      isTotal(declared) &&
      eui64Of(this.root, address) === eui64 && { total: true as const };
    const isLate = reading.late === true || reading.summary !== undefined || !isNewest();
    return { topic: isLate ? topic + LATE : topic, payload: formatValue({ ...reading, ...total }, position) };
  }

  /** What the topics lack, and the feed will not bring in time. With `isUrgent` no control waits for it. */
  *corrections({ retained }: Connection, feed: Feed, isUrgent = false): Iterable<Message> {
    for (const [topic, doubt] of [...this.#doubts]) {
      const point = this.#point(doubt.address, doubt.name);
      if (point && !isDue(point, doubt, feed, isUrgent)) continue;
      this.#doubts.delete(topic);
      if (!point || !this.#differs(point, doubt, retained.get(topic))) continue;
      const value = this.#valueOf(doubt.address, point);
      const isAhead = value.value !== null && (doubt.unstored !== undefined || feed.waiting > 0);
      yield {
        ...{ topic, payload: formatValue(value, feed.position) },
        onAccepted: () => isAhead && this.#noteAhead(keyOf(topic, value)),
      };
    }
  }

  /** For when the coordinator has gone: that the state of each control is unknown. */
  farewell(addresses: readonly number[], position: Position): Message[] {
    return addresses.flatMap((address) =>
      this.registry
        .points(address)
        .filter(({ writable }) => writable)
        .map((point) => ({
          topic: this.#topicOf(address, point.name),
          payload: formatValue(
            this.#valueOf(address, { ...point, value: undefined, time: undefined }),
            position,
          ),
        })),
    );
  }

  #differs(point: PointState, { isTold }: Doubt, payload: string | undefined): boolean {
    const [{ writable, time }, value, shown] = [point, point.value ?? null, parseValue(payload)];
    if (writable) return shown?.value !== value;
    if (time === undefined || !shown) return time !== undefined;
    if (time > shown.time + SAME_TIME_MS || shown.time > this.registry.now() + SAME_TIME_MS) return true;
    return shown.value !== value && (isTold === true || time >= shown.time);
  }

  #valueOf(address: number, point: PointState): Value {
    const { name, value = null, time = this.registry.now(), madeUp } = point;
    return {
      ...{ time, eui64: eui64Of(this.root, address) ?? 0n, address, point: name, value },
      name: this.registry.name(address) ?? "",
      units: (point.type === "number" && point.unit) || "",
      ...(madeUp && value !== null && { madeUp }),
      ...(isTotal(point) && { total: true }),
      reason: point.reason,
    };
  }

  #noteAhead(key: string): void {
    const [oldest = key] = this.#ahead.add(key);
    if (this.#ahead.size > MAX_AHEAD) this.#ahead.delete(oldest);
  }

  #doubt(address: number, name: string): Doubt {
    const topic = this.#topicOf(address, name);
    const doubt = this.#doubts.get(topic) ?? {
      address,
      name,
      since: performance.now(),
      serial: this.registry.lastSerial,
    };
    this.#doubts.set(topic, doubt);
    return doubt;
  }

  #point(address: number, name: string): PointState | undefined {
    return this.registry.points(address).find((point) => point.name === name);
  }

  #topicOf(address: number, name: string): string {
    return this.topics.of(idOf(eui64Of(this.root, address) ?? 0n), name);
  }
}

function isDue(
  { writable, value }: PointState,
  { since, serial, unstored }: Doubt,
  feed: Feed,
  isUrgent: boolean,
): boolean {
  const isOverdue = performance.now() - since >= PATIENCE_MS[writable ? "control" : "reading"];
  if (writable && (value === undefined || isUrgent || isOverdue)) return true;
  return feed.reached >= serial && (unstored === undefined || isOverdue);
}

function keyOf(topic: string, { time, value }: Value): string {
  return `${topic} ${time} ${value}`;
}
