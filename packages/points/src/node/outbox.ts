import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, seconds, type Timer } from "@rum-mesh/hal";
import { COORDINATOR, type Mac, type MacPort, type SendStatus } from "@rum-mesh/mac";
import type { Point, PointValue } from "../point";
import type { Declarations } from "../wire/declarations";
import { encodePointsMessage, HEADER, lengthOf, type PointsMessage, type Sample } from "../wire/messages";
import { toWire } from "../wire/values";

/** With this many waiting, the oldest is dropped as `points-queue-full`. */
const MAX_WAITING = 1024;
/** After the MAC has refused a message. Up to as much again is added at random. */
const PAUSE = seconds(2);

/** A value, and when it was published. */
export interface Taken {
  readonly point: Point;
  readonly value: PointValue | undefined;
  readonly at: Microseconds;
  /** The coordinator may have it already. */
  isRecap: boolean;
}

type Item = Taken | PointsMessage;

/** All that a node has to tell its coordinator, in order: so a value gets there before the write's confirmation does. */
export class Outbox {
  readonly #waiting: Item[] = [];
  readonly #next: Timer;
  #isSending = false;

  constructor(
    private readonly context: NodeContext & { readonly mac: Mac },
    private readonly port: MacPort,
    private readonly declarations: () => Declarations,
  ) {
    this.#next = context.clock.timer(() => this.#send());
  }

  has(item: Item): boolean {
    return this.#waiting.includes(item);
  }

  /** What is added at one instant shares frames. */
  add(item: Item): void {
    this.#waiting.push(item);
    this.#trim();
    this.resume();
  }

  resume(): void {
    if (!this.#next.running) this.#next.start(0);
  }

  #send(): void {
    if (this.#isSending || !this.context.mac.network) return;
    const items: Item[] = [];
    const message = this.#take(items);
    if (!message) return;
    this.#isSending = true;
    this.port.send(COORDINATOR, encodePointsMessage(message), (status) => this.#onSent(items, status));
  }

  #onSent(items: Item[], status: SendStatus): void {
    this.#isSending = false;
    if (status === "sent") return this.resume();
    // Only a full queue is sure not to have passed it on.
    for (const item of items) if ("point" in item && status !== "queue-full") item.isRecap = true;
    this.#waiting.unshift(...items);
    this.#trim();
    this.#next.start(PAUSE + this.context.board.random.below(PAUSE));
  }

  /** Moves the items of the next message to `items`. */
  #take(items: Item[]): PointsMessage | undefined {
    const { points, digest } = this.declarations();
    const samples: Sample[] = [];
    let room = this.context.mac.maxPayload - HEADER.values;
    let isRecap: boolean | undefined;
    for (let item; (item = this.#waiting[0]); this.#waiting.shift()) {
      if (!("point" in item)) {
        if (samples.length > 0) break;
        items.push(...this.#waiting.splice(0, 1));
        return item;
      }
      const index = points.indexOf(item.point);
      if (index < 0) continue;
      const age = Math.floor((this.context.clock.now() - item.at) / 1000);
      const sample = { index, age, value: toWire(item.point, item.value) };
      if ((room -= lengthOf(sample)) < 0 || item.isRecap !== (isRecap ??= item.isRecap)) break;
      samples.push(sample);
      items.push(item);
    }
    return samples.length > 0 ? { kind: isRecap ? "recap" : "values", digest, samples } : undefined;
  }

  #trim(): void {
    while (this.#waiting.length > MAX_WAITING && this.#waiting.shift())
      this.context.drop("points-queue-full");
  }
}
