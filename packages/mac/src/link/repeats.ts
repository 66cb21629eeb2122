import type { Clock, Microseconds } from "@rum-mesh/hal";
import { asRepeat, type Datagram, messageId, NUMBERS } from "../frames/data";
import { DataType } from "../frames/fields";
import { idIn } from "../frames/upkeep";
import { HOLD } from "../timing";

/** A copy can be held on its way up, and again on its way down. */
const MEMORY = 2 * HOLD;
/** Past this many messages, or notices, in that time, the memory is shorter. */
const MAX_IDS = 8192;
/** Numbers come round. After this many messages that say the same, one with an earlier one's number is a new message. */
const MAX_ALIKE = 8;

/** The IDs of one stretch of time. */
class Period {
  readonly delivered: number[] = [];
  readonly announced = new Set<number>();
}

/**
 * Lets a message through once, although it was sent two ways. A sender that got no ACK cannot know whether its
 * neighbour has the message, so it announces the second copy. Nothing that was not announced is ever dropped.
 */
export class RepeatFilter {
  #present: Period | undefined;
  #past: Period | undefined;
  #turnAt: Microseconds = 0;
  /** Until then some notice still counts. */
  #alertUntil: Microseconds = 0;

  constructor(private readonly clock: Clock) {}

  /** This message may come twice, and either copy first. */
  expect(id: number): void {
    this.#period().announced.add(id);
    this.#alertUntil = this.clock.now() + MEMORY;
  }

  /** What to pass on for a datagram that has come in: a repeat marked as one, and nothing for its notice. */
  pass(datagram: Datagram): Datagram | undefined {
    if (datagram.type === DataType.repeat) {
      this.expect(idIn(datagram.payload));
      return undefined;
    }
    return this.#isAlert && this.#isAnnounced(messageId(datagram)) ? asRepeat(datagram) : datagram;
  }

  /** Notes a message for this node, and tells whether it has been delivered before. */
  isRepeat(message: Datagram): boolean {
    const id = messageId(message);
    const period = this.#period();
    if (this.#isAlert && this.#isAnnounced(id) && this.#wasDelivered(id)) return true;
    period.delivered.push(id);
    return false;
  }

  get #isAlert(): boolean {
    return this.#alertUntil > 0 && this.clock.now() < this.#alertUntil;
  }

  #isAnnounced(id: number): boolean {
    return this.#period().announced.has(id) || (this.#past?.announced.has(id) ?? false);
  }

  #wasDelivered(id: number): boolean {
    const all = [...(this.#past?.delivered ?? []), ...(this.#present?.delivered ?? [])];
    const alike = all.filter((other) => (other ^ id) < NUMBERS);
    return alike.slice(-MAX_ALIKE).includes(id);
  }

  #period(): Period {
    const [now, present] = [this.clock.now(), this.#present];
    if (present && now < this.#turnAt && present.delivered.length + present.announced.size < MAX_IDS)
      return present;
    this.#past = now < this.#turnAt + MEMORY ? present : undefined;
    this.#turnAt = now + MEMORY;
    return (this.#present = new Period());
  }
}
