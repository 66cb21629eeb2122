import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds, Timer } from "@rum-mesh/hal";
import type { SendStatus } from "../api";
import { asRepeat, dataFrame, type Datagram, isMessage } from "../frames/data";
import { COORDINATOR } from "../frames/fields";
import { type Done, Job, type Keeper, ROOM, ROUNDS } from "../link/lane";
import type { Link } from "../link/link";
import { Turnstile } from "../link/turnstile";
import { Heralds } from "../original/heralds";
import { HOLD, PULSE } from "../timing";
import type { Uplink } from "./uplink";

/** Held messages go into the lane this many at a time, which leaves room there for their notices. */
const BATCH = 8;

/** With this many held, one from below is refused. The node's own get no more room here than in a lane. */
const MAX_HELD = 128;

interface Parcel {
  readonly message: Datagram;
  readonly done: Done | undefined;
  readonly since: Microseconds;
}

/** The node whose outbox it is. */
export interface Sender {
  readonly uplink: Uplink | undefined;
}

/**
 * Everything on its way up. While the parent does not take messages they are held, for it or for the next.
 *
 * Atmel's firmware cannot tell a second copy from a new message. On a path with such a node, a message that
 * the parent may have got is given up.
 */
export class Outbox implements Keeper {
  /** From the first frame on that Atmel's coordinator might lose. */
  heralds: Heralds | undefined;

  /** Oldest first. */
  readonly #held: Parcel[] = [];
  readonly #expiry: Timer;
  readonly #resumption: Timer;
  /** From the first jam on. */
  #turnstile: Turnstile | undefined;

  constructor(
    private readonly context: NodeContext,
    private readonly link: Link,
    private readonly node: Sender,
  ) {
    this.#resumption = context.clock.timer(() => this.resume());
    this.#expiry = context.clock.timer(() => this.#expire());
  }

  /** One of the node's own. */
  originate(datagram: Datagram, done?: Done): void {
    if (!this.#turnstile && this.link.throttle.interval === 0) return this.send(datagram, done);
    this.#turnstile ??= new Turnstile(this.context, this.link.throttle, (message, then) =>
      this.send(message, then),
    );
    this.#turnstile.send(datagram, done);
  }

  send(datagram: Datagram, done?: Done): void {
    const { uplink } = this.node;
    if (!uplink || this.link.security || !Heralds.concern(datagram, uplink))
      return this.#send(datagram, done);
    if (this.heralds?.uplink !== uplink)
      this.heralds = new Heralds(this.context, this.link, uplink, (next, then) => this.#send(next, then));
    this.heralds.send(datagram, done);
  }

  takeBack({ message, done, since, doubtedAt, lane }: Job): void {
    const { uplink } = this.node;
    // A link that is nearly dead would otherwise be hammered, and deafen all who are near.
    if (uplink && lane === uplink.lane && doubtedAt !== undefined)
      uplink.restUntil = this.link.clock.now() + Math.round(PULSE * uplink.loss ** 2);
    if (doubtedAt !== undefined && !uplink?.reign) return this.#drop(done, "no-ack");
    if (message) this.#hold({ message: doubtedAt === undefined ? message : asRepeat(message), done, since });
  }

  onPassed({ message, since }: Job): void {
    if (message) this.link.throttle.onPassed(message.origin, since);
    // All branches share the air around the coordinator, so it passes the word on to the others.
    if (this.node.uplink?.address === COORDINATOR) this.node.uplink.shareThrottle();
  }

  /** Sends what is held, if the parent takes messages now. */
  resume(): void {
    const { uplink } = this.node;
    if (!uplink || !isOpen(uplink) || this.#held.length === 0 || uplink.lane.length >= BATCH) return;
    const rest = uplink.restUntil - this.link.clock.now();
    if (rest > 0) return void this.#resumption.start(rest);
    const batch = this.#held.splice(0, BATCH);
    for (const { message, done, since } of batch) {
      const then: Done = (status) => {
        done?.(status);
        this.resume();
      };
      this.#pass(uplink, message, then, since);
    }
  }

  /** Fails all that is held. */
  flush(): void {
    this.#turnstile?.flush();
    for (const { done } of this.#held.splice(0)) this.#drop(done, "not-joined");
  }

  #send(datagram: Datagram, done?: Done): void {
    const { uplink } = this.node;
    if (!uplink) return this.#drop(done, "not-joined");
    if (!isMessage(datagram)) return uplink.send(datagram, done);
    const since = this.link.clock.now();
    if (this.#held.length === 0 && isOpen(uplink)) return this.#pass(uplink, datagram, done, since);
    const room = datagram.origin === uplink.place.address ? ROOM.own : MAX_HELD;
    if (this.#held.length >= room) return this.#drop(done, "queue-full");
    this.#hold({ message: datagram, done, since });
  }

  #pass(uplink: Uplink, message: Datagram, done: Done | undefined, since: Microseconds): void {
    if (message.isRepeat && uplink.reign === 0) return this.#drop(done, "no-ack");
    uplink.lane.push(new Job(dataFrame(uplink.address, message, uplink.isSleepy), since, done, ROUNDS, this));
  }

  #hold(parcel: Parcel): void {
    const place = this.#held.findLastIndex(({ since }) => since <= parcel.since) + 1;
    this.#held.splice(place, 0, parcel);
    // Through the timer, because a lane that gives one back is about to give back the rest.
    this.#expiry.start(0);
  }

  #expire(): void {
    const now = this.link.clock.now();
    while (this.#held[0] && now - this.#held[0].since >= HOLD) this.#drop(this.#held.shift()?.done, "no-ack");
    this.resume();
    if (this.#held[0]) this.#expiry.start(Math.max(0, this.#held[0].since + HOLD - now));
  }

  #drop(done: Done | undefined, status: SendStatus): void {
    this.context.drop(status);
    done?.(status);
  }
}

function isOpen(uplink: Uplink): boolean {
  return uplink.failures === 0 && !uplink.isCutOffAbove && !uplink.isDisowned;
}
