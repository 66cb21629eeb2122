import type { NodeContext } from "@rum-mesh/core";
import { type Clock, type Microseconds, seconds } from "@rum-mesh/hal";
import { dataFrame, type Datagram } from "../frames/data";
import { DataType } from "../frames/fields";
import type { DataFrame } from "../frames/types";
import type { Link } from "../link/link";
import type { Done } from "../link/transmitter";
import { listenWindow } from "../sleeping";

/** Room for the fragments of one full-size IPv6 packet, and a few frames more. Past it a new one is refused. */
const MAX_HELD = 24;
/** A child that has gone back to sleep should not hold up the frames for others. */
const TRIES_WHILE_LISTENING = 2;
/** Longer than between two parent checks. */
export const SUSPICIOUS_SILENCE = seconds(70);

/** The last hop to one child. While that sleeps, its frames are held until it is next heard. */
export class Child {
  lastHeard: Microseconds;
  /** The longest that it means to stay silent, if it has said. */
  maxSilence: Microseconds | undefined;
  sleepy = false;

  readonly #clock: Clock;
  readonly #held: Datagram[] = [];
  #listeningUntil: Microseconds = 0;
  #sending = false;
  #doubtedAt: Microseconds = 0;

  /**
   * @param eui64 Unknown for a child that was adopted, not associated.
   * @param doubt Called now and then while frames are held for it and it has long been silent, as if it had moved.
   */
  constructor(
    private readonly context: NodeContext,
    private readonly link: Link,
    readonly address: number,
    readonly eui64: bigint | undefined,
    private readonly doubt: ((child: number) => void) | undefined,
  ) {
    this.#clock = context.board.clock;
    this.lastHeard = this.#clock.now();
  }

  /** Takes note of a frame that the child has sent. */
  heard({ origin, type, sleepy }: DataFrame): void {
    this.lastHeard = this.#clock.now();
    if (origin !== this.address) return;
    // Atmel's firmware forgets the flag in a ping response.
    if (sleepy || type !== DataType.pingResponse) this.sleepy = sleepy;
    if (this.sleepy || this.#held.length > 0) this.#isListening();
  }

  send(datagram: Datagram, done?: Done): void {
    if (!this.sleepy && this.#held.length === 0)
      return this.link.send(dataFrame(this.address, datagram), done);
    const now = this.#clock.now();
    if (now - Math.max(this.lastHeard, this.#doubtedAt) > SUSPICIOUS_SILENCE) {
      this.#doubtedAt = now;
      this.doubt?.(this.address);
    }
    if (this.#held.length >= MAX_HELD) {
      this.context.drop("queue-full");
      return done?.("queue-full");
    }
    this.#held.push(datagram);
    this.#sendHeld();
    done?.("sent");
  }

  /** Gives up the frames that were held for it. */
  forget(): void {
    for (let count = this.#held.splice(0).length; count > 0; count--) this.context.drop("child-gone");
  }

  #isListening(): void {
    this.#listeningUntil = this.#clock.now() + listenWindow(this.link.phy);
    this.#sendHeld();
  }

  #sendHeld(): void {
    const datagram = this.#held[0];
    if (!datagram || this.#sending || (this.sleepy && this.#clock.now() >= this.#listeningUntil)) return;
    this.#sending = true;
    const done: Done = (status) => {
      this.#sending = false;
      if (status !== "sent") return;
      this.#held.shift();
      this.#isListening();
    };
    this.link.send(dataFrame(this.address, datagram), done, TRIES_WHILE_LISTENING);
  }
}
