import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds, Timer } from "@rum-mesh/hal";
import type { SendStatus } from "../api";
import { Kind, type Packet } from "./packet";

/** Ends a packet that goes no further. */
export function fail(context: NodeContext, packet: Packet, status: SendStatus): void {
  context.drop(status);
  packet.settle(status);
}

/** Packets in a row. A linked list, because an array that empties gives up its room, and this does after nearly every frame. */
export class PacketQueue {
  first: Packet | undefined;
  #last: Packet | undefined;
  #upkeep = 0;
  #own = 0;
  #passing = 0;

  get length(): number {
    return this.#upkeep + this.#own + this.#passing;
  }

  countOf(kind: Kind): number {
    return kind === Kind.passing ? this.#passing : kind === Kind.own ? this.#own : this.#upkeep;
  }

  push(packet: Packet): void {
    this.#link(this.#last, packet);
  }

  /** Puts a packet behind the leading ones that pass the test. */
  insert(packet: Packet, isAhead: (other: Packet) => boolean): void {
    let ahead: Packet | undefined;
    for (let other = this.first; other && isAhead(other); other = other.next) ahead = other;
    this.#link(ahead, packet);
  }

  /** Takes the first out. */
  shift(): Packet | undefined {
    const { first } = this;
    if (!first) return undefined;
    this.first = first.next;
    if (!first.next) this.#last = undefined;
    first.next = undefined;
    this.#count(first, -1);
    return first;
  }

  /** Takes out all that pass the test, in their order. */
  take(test: (packet: Packet) => boolean): Packet[] {
    const [taken, all]: [Packet[], Packet[]] = [[], []];
    for (let packet = this.shift(); packet; packet = this.shift()) all.push(packet);
    for (const packet of all) {
      if (test(packet)) taken.push(packet);
      else this.push(packet);
    }
    return taken;
  }

  #link(ahead: Packet | undefined, packet: Packet): void {
    packet.next = ahead ? ahead.next : this.first;
    if (ahead) ahead.next = packet;
    else this.first = packet;
    if (!packet.next) this.#last = packet;
    this.#count(packet, 1);
  }

  #count({ kind }: Packet, change: number): void {
    if (kind === Kind.passing) this.#passing += change;
    else if (kind === Kind.own) this.#own += change;
    else this.#upkeep += change;
  }
}

/** Packets that each wait for a time of their own. */
export class DelayQueue {
  readonly #queue = new PacketQueue();
  readonly #timer: Timer;

  /** @param room With this many waiting, a further one fails as `queue-full`. */
  constructor(
    private readonly context: NodeContext,
    private readonly room: number,
    private readonly release: (packet: Packet) => void,
  ) {
    this.#timer = context.clock.timer(() => this.#releaseDue());
  }

  add(packet: Packet, delay: Microseconds): void {
    if (this.#queue.length >= this.room) return fail(this.context, packet, "queue-full");
    const dueAt = (packet.dueAt = this.context.clock.now() + delay);
    this.#queue.insert(packet, (other) => other.dueAt <= dueAt);
    if (this.#queue.first === packet) this.#timer.start(delay);
  }

  /** Has those that pass the test wait no longer than this. */
  hasten(test: (packet: Packet) => boolean, delay: Microseconds): void {
    for (const packet of this.#queue.take(test)) this.add(packet, delay);
  }

  /** Fails all that wait. */
  flush(): void {
    for (const packet of this.#queue.take(() => true)) fail(this.context, packet, "not-joined");
  }

  #releaseDue(): void {
    for (let packet = this.#queue.first; packet; packet = this.#queue.first) {
      const wait = packet.dueAt - this.context.clock.now();
      if (wait > 0) return void this.#timer.start(wait);
      this.#queue.shift();
      this.release(packet);
    }
  }
}
