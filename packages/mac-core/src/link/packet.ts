import type { Microseconds, TransmitStatus } from "@rum-mesh/hal";
import { fieldAt, Offset, SLEEPY_BIT } from "@rum-mesh/mac-frames";
import type { SendStatus } from "../api";
import type { Departure } from "../seams";

export type Done = (status: SendStatus) => void;

/** How often a frame is given to the radio, which itself sends it up to four times. */
export const ROUNDS = 5;

/** Each has its own room in a queue. Upkeep is for one neighbour alone, and goes ahead of the others. */
export const Kind = { upkeep: 0, own: 1, passing: 2 } as const;
export type Kind = (typeof Kind)[keyof typeof Kind];

/**
 * One frame, from when it is received or made until this node is done with it. Its bytes are never changed, and the
 * getters read a data frame's fields from them.
 */
export class Packet implements Departure {
  /** It is a message: when a hop fails it is held, and sent another way. */
  isKept = false;
  /** A copy of it may be on its way too, or have arrived. */
  isRepeat = false;
  /** It need not wait for the messages before it. */
  isUrgent = false;
  /** Set by its origin, and kept by every hop. */
  number = 0;
  maxRounds = ROUNDS;
  /** The next frame for the same neighbour waits this long after it. */
  gap: Microseconds = 0;
  /** In a delay queue: when it goes on. */
  dueAt: Microseconds = 0;

  // The notes of its queue, and of the link while the radio has it or is about to.
  next: Packet | undefined;
  behind: Packet | undefined;
  sender: { onRound(packet: Packet, status: TransmitStatus): void } | undefined;
  onAir: Uint8Array;

  /** @param since When this node got it. */
  constructor(
    readonly bytes: Uint8Array,
    readonly kind: Kind,
    public since: Microseconds,
    public done?: Done,
  ) {
    this.onAir = bytes;
  }

  get finalDestination(): number {
    return fieldAt(this.bytes, Offset.finalDestination);
  }

  get length(): number {
    return this.bytes.length;
  }

  get origin(): number {
    return fieldAt(this.bytes, Offset.origin);
  }

  get type(): number {
    return (this.bytes[Offset.type] as number) & ~SLEEPY_BIT;
  }

  /** Its origin has its radio off between frames. */
  get isSleepy(): boolean {
    return (this.bytes[Offset.type] as number) >= SLEEPY_BIT;
  }

  /** Tells its sender how it went, once. */
  settle(status: SendStatus): void {
    const { done } = this;
    this.done = undefined;
    done?.(status);
  }
}
