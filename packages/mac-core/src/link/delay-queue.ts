import type { Microseconds, Timer } from "@rum-mesh/hal";
import type { Link } from "./link";
import type { Packet } from "./packet";
import { PacketQueue } from "./queue";

/** With this many waiting, a further one fails as `queue-full`. */
const ROOM = 2048;

/** Messages that each wait for a time of their own: for a send filter, or at the coordinator for another try. */
export class DelayQueue extends PacketQueue {
  readonly #timer: Timer;

  constructor(
    private readonly link: Link,
    release: (packet: Packet) => void,
  ) {
    super();
    this.#timer = link.timer(() => {
      while (this.first && this.first.dueAt <= link.now) release(this.shift() as Packet);
      if (this.first) this.#timer.start(this.first.dueAt - link.now);
    });
  }

  delay(packet: Packet, delay: Microseconds): void {
    if (this.length >= ROOM) return this.link.fail(packet, "queue-full");
    const dueAt = (packet.dueAt = this.link.now + delay);
    this.add(packet, (other) => other.dueAt <= dueAt);
    if (this.first === packet) this.#timer.start(delay);
  }
}
