// Delivering each message once. All that this needs on the air is in a data frame's sequence number:
//
//   bit 7     set for a repeat, of which a copy may have arrived; inverted by senders with an odd address
//   bits 6–2  the message's number, which its origin sets and every hop keeps
//   bits 1–0  how many data frames this neighbour has acknowledged
import type { Microseconds } from "@rum-mesh/hal";
import { Offset } from "@rum-mesh/mac-frames";
import { HOLD_TIME, LONG_AGO } from "../timing";
import type { Packet } from "./packet";

/** How many numbers there are for messages. */
export const NUMBERS = 32;
const COUNT_MASK = 3;
const NUMBER_SHIFT = 2;
const REPEAT_SHIFT = 7;

/** Reads the number of a message, and whether it is a repeat. */
export function readSequence(packet: Packet, isExtended: boolean): void {
  const { bytes } = packet;
  const sequence = bytes[Offset.sequence] as number;
  packet.number = (sequence >> NUMBER_SHIFT) & (NUMBERS - 1);
  packet.isRepeat = isExtended && (((sequence >> REPEAT_SHIFT) ^ (bytes[Offset.source] as number)) & 1) === 1;
}

/** A miss is noticed only when the next frame comes. After this long a silence it is too late to mend. */
const MISS_MEMORY = 4 * HOLD_TIME;

/**
 * What the two ends of one hop keep of each other's frames.
 *
 * A frame whose ACK was lost comes again, and is known by its bytes. And an ACK names nobody, so a sender whose frame was
 * lost can take another's for its own, about once in 100,000 hops. So each end counts, and the other asks for what it missed.
 */
export class HopHistory {
  /** When a frame last came. */
  receivedAt = LONG_AGO;

  #digest = 0;
  #expected = -1;
  #count = 0;
  #sentAt = LONG_AGO;
  // The last data frames that were acknowledged.
  #latest: Uint8Array | undefined;
  #earlier: Uint8Array | undefined;
  #earliest: Uint8Array | undefined;
  #underWay: Uint8Array | undefined;

  /** Notes a frame that has come, and tells whether it is the last one again. */
  isDuplicate(frame: Uint8Array, now: Microseconds, lifetime: Microseconds): boolean {
    const hash = digest(frame, 0);
    const isSame = hash === this.#digest && now - this.receivedAt < lifetime;
    this.#digest = hash;
    this.receivedAt = now;
    return isSame;
  }

  /** How many data frames never came before the one with this sequence number. */
  missedBefore(sequence: number): number {
    const gap = this.#expected < 0 ? 0 : (sequence - this.#expected) & COUNT_MASK;
    this.#expected = (sequence + 1) & COUNT_MASK;
    // The same count again: the sender never got the ACK of the frame before.
    return gap === COUNT_MASK ? 0 : gap;
  }

  /** Writes the sequence number of a data frame whose source is set. */
  stamp(frame: Uint8Array, { number, isRepeat }: Packet, now: Microseconds): void {
    // With a bit that is nearly always the same, ACKs would be mistaken twice as often.
    const flag = ((frame[Offset.source] as number) & 1) ^ (isRepeat ? 1 : 0);
    frame[Offset.sequence] = (flag << REPEAT_SHIFT) | (number << NUMBER_SHIFT) | this.#count;
    if (now - this.#sentAt > MISS_MEMORY) this.#latest = this.#earlier = this.#earliest = undefined;
    this.#sentAt = now;
    this.#underWay = frame;
  }

  onAcknowledged(): void {
    this.#count = (this.#count + 1) & COUNT_MASK;
    this.#earliest = this.#earlier;
    this.#earlier = this.#latest;
    this.#latest = this.#underWay;
  }

  /** The frames, oldest first, that the other end has missed before the one with this sequence number. */
  sentBefore(sequence: number, missed: number): Uint8Array[] {
    const frames = [this.#earliest, this.#earlier, this.#latest, this.#underWay].filter((frame) => !!frame);
    const at = frames.findIndex((frame) => frame[Offset.sequence] === sequence);
    return at < 0 ? [] : frames.slice(Math.max(0, at - missed), at);
  }
}

/** A copy can be held on its way up, and again on its way down. */
const REPEAT_MEMORY = 2 * HOLD_TIME;
/** Past this many messages in that time, the memory is shorter. */
const MAX_IDS = 8192;
/** Numbers come round. After this many messages that say the same, one with an earlier one's number is a new message. */
const MAX_ALIKE = 8;

/**
 * Lets a message through once, although it was sent two ways. Nothing is dropped unless one of the two copies is marked as
 * a repeat. The last few messages are remembered for any time, because a sleeping node gets its copy at a later wake.
 */
export class RepeatFilter {
  #present: number[] = [];
  #past: number[] = [];
  #turnAt: Microseconds = 0;
  /** The repeats among those, whose first copy may still come. */
  readonly #repeats = new Set<number>();

  /** Notes a message for this node, and tells whether it has been delivered before. */
  isDelivered(message: Packet, now: Microseconds): boolean {
    if (now >= this.#turnAt || this.#present.length >= MAX_IDS) this.#turn(now);
    const id = messageId(message);
    if (message.isRepeat || (this.#repeats.size > 0 && this.#repeats.has(id))) {
      const alike = [...this.#past, ...this.#present].filter((other) => (other ^ id) < NUMBERS);
      if (alike.slice(-MAX_ALIKE).includes(id)) return true;
      if (message.isRepeat) this.#repeats.add(id);
    }
    this.#present.push(id);
    return false;
  }

  #turn(now: Microseconds): void {
    const present = this.#present;
    const isRecent = now < this.#turnAt + REPEAT_MEMORY && present.length >= MAX_ALIKE;
    this.#past = isRecent ? present : [...this.#past, ...present].slice(-MAX_ALIKE);
    this.#present = [];
    this.#turnAt = now + REPEAT_MEMORY;
    for (const id of this.#repeats) if (!this.#past.includes(id)) this.#repeats.delete(id);
  }
}

/** The same on every hop: a digest of all that a message says, times {@link NUMBERS}, plus its number. 30 bits. */
export function messageId({ bytes, finalDestination, origin, type, number }: Packet): number {
  const content = digest(bytes, Offset.payload, step(step(step(1, origin), finalDestination), type));
  return ((content ^ (content >>> 25)) & 0x1ffffff) * NUMBERS + number;
}

/** FNV-1a. Inputs that differ in one byte, such as a sequence number, never have the same digest. */
function digest(bytes: Uint8Array, from: number, start = 0x811c9dc5 | 0): number {
  let hash = start;
  for (let i = from, { length } = bytes; i < length; i++) hash = step(hash, bytes[i] as number);
  return hash;
}

function step(hash: number, value: number): number {
  return Math.imul(hash ^ value, 0x01000193);
}
