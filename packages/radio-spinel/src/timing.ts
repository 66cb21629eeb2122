import { type Clock, type Microseconds, milliseconds, seconds, type Timer } from "@rum-mesh/hal";

/** How often a working RCP is asked whether it is still set up. */
export const HEARTBEAT = seconds(1);
/** After this long without an answer the RCP is reset. A needless reset costs only milliseconds. */
export const ANSWER_TIMEOUT = seconds(1.5);
/** Four attempts after the longest backoffs take 170 ms, and 230 ms in OpenThread's simulation. Then the serial bytes. */
export const LONGEST_TRANSMIT = milliseconds(350);
/** How long a frame waits for an RCP that cannot take it: as long as CSMA-CA waits for a channel. */
export const LONGEST_HOLD = milliseconds(40);
/** A greeting that goes unanswered is repeated, since a dongle may restart when its port is opened. */
export const GREETING_INTERVAL = milliseconds(500);
/** The pause between attempts to connect doubles from the first to the last. */
export const RETRY = { first: milliseconds(100), last: seconds(1) };
/** How long a USB device that a reset has taken off the bus may need to come back. */
export const LONGEST_ABSENCE = seconds(10);
/** For a `connect` that never ends. One that tries several baud rates takes many seconds. */
export const CONNECT_TIMEOUT = seconds(60);

const MAX_LAG = milliseconds(500);
const LAG_SAMPLES = 16;
/** A timer that is this late shows that the host was not running. */
const STALL = milliseconds(20);

/** A timer for an answer. After a stall of the host the answer may be waiting unread, so it then waits a little longer. */
export class Deadline {
  readonly #timer: Timer;
  #dueAt: Microseconds = 0;

  constructor(
    private readonly clock: Clock,
    onMissed: () => void,
  ) {
    this.#timer = clock.timer(() => {
      if (clock.now() - this.#dueAt < STALL) return onMissed();
      this.#dueAt = Infinity;
      this.#timer.start(STALL);
    });
  }

  start(delay: Microseconds): void {
    this.#dueAt = this.clock.now() + delay;
    this.#timer.start(delay);
  }

  stop(): void {
    this.#timer.stop();
  }
}

/** The peak of the recent round trips. */
export class LagMeter {
  #present: Microseconds = 0;
  #past: Microseconds = 0;
  #count = 0;

  get peak(): Microseconds {
    return Math.min(Math.max(this.#present, this.#past), MAX_LAG);
  }

  record(roundTrip: Microseconds): void {
    if (this.#count++ % LAG_SAMPLES === 0) [this.#past, this.#present] = [this.#present, 0];
    this.#present = Math.max(this.#present, Math.ceil(roundTrip));
  }
}
