import type { NodeContext } from "@rum-mesh/core";
import type { Clock, Microseconds, Timer, TransmitStatus } from "@rum-mesh/hal";
import type { Phy } from "@rum-mesh/ieee802154";
import type { SendStatus } from "../api";
import { dataFrame, EMPTY, isMessage, type OutgoingData } from "../frames/data";
import type { Outgoing } from "../frames/encode";
import { DataType } from "../frames/fields";
import { repeatNotice } from "../frames/upkeep";
import { duplicateLifetime, fullHop, HOLD } from "../timing";
import type { Throttle } from "./throttle";
import type { Transmitter, Turn } from "./transmitter";

export type Done = (status: SendStatus) => void;

/** How often a frame is given to the radio, which itself sends it up to four times. */
export const ROUNDS = 5;
/** A frame that finds this many of its kind waiting is refused. Neither kind can crowd the other out. */
export const ROOM = { own: 32, passing: 40 };

/** In a crowd the waits between rounds start this many doublings further on. */
const CROWDED_DOUBLINGS = 2;

/** Takes back a message that a neighbour would not. */
export interface Keeper {
  takeBack(job: Job): void;
  onPassed(job: Job): void;
}

/** One frame on its way through a lane. */
export class Job implements Turn {
  bytes: Uint8Array = EMPTY;
  behind: Turn | undefined;
  next: Job | undefined;
  lane: Lane | undefined;
  /** Undefined for a notice, which takes no room beside its message. */
  isOwn: boolean | undefined;
  /** Rounds so far. */
  rounds = 0;
  /** When one first went unacknowledged. From then on the neighbour may or may not have the frame. */
  doubtedAt: Microseconds | undefined;
  /** The frame, if it is a message. */
  readonly message: OutgoingData | undefined;

  /** @param since When this node got it. */
  constructor(
    readonly frame: Outgoing,
    readonly since: Microseconds,
    readonly done: Done | undefined,
    readonly maxRounds = ROUNDS,
    readonly keeper?: Keeper,
  ) {
    this.message = frame.kind === "data" && isMessage(frame) ? frame : undefined;
  }

  onRound(status: TransmitStatus): void {
    this.lane?.onRound(this, status);
  }
}

/** The parent or child at a lane's other end. */
export interface LaneOwner {
  /** The sequence number for a message. */
  number(message: OutgoingData): number;
  onRound(job: Job, status: TransmitStatus): void;
  /** This job has had all its rounds. */
  onFailed(job: Job): void;
  /** The lane has dealt with the round. Only now may the owner act on what it has learnt. */
  afterRound(): void;
}

/** What all the lanes of a node share. */
export interface Road {
  readonly phy: Phy;
  readonly clock: Clock;
  readonly transmitter: Transmitter;
  readonly throttle: Throttle;
  readonly address: number;
  readonly isOpen: boolean;
  readonly isCrowded: boolean;
  /** A frame's turn has come. */
  encode(frame: Outgoing, sequence: number | undefined): Uint8Array;
  /** A lane has taken this many frames. */
  onQueued(count: number): void;
  /** A lane is done with a frame. */
  onEnded(lane: Lane): void;
  /** The channel was too busy to send. */
  onBusy(): void;
}

/**
 * The frames for one neighbour, in order: data must never overtake the routing frame that it follows.
 * The radio's own retries come so close together that two hidden senders collide in all of them, so a failed
 * frame gets further rounds here, after random and growing waits.
 */
export class Lane {
  length = 0;
  owner: LaneOwner | undefined;
  /** When the neighbour's beacon was last overheard, if it is a child. */
  lastBeacon: Microseconds = 0;
  /** The next frame waits until then, for a neighbour that is busy with the last. */
  pausedUntil: Microseconds = 0;

  #first: Job | undefined;
  #last: Job | undefined;
  // How many of its frames are of each kind.
  #own = 0;
  #passing = 0;
  #timer: Timer | undefined;

  constructor(
    private readonly context: NodeContext,
    private readonly link: Road,
    readonly address: number,
  ) {}

  send(frame: Outgoing, done?: Done, rounds = ROUNDS): void {
    this.push(new Job(frame, this.link.clock.now(), done, rounds));
  }

  push(job: Job): void {
    const { frame } = job;
    if (!this.link.isOpen) return job.done?.("not-joined");
    job.isOwn = frame.kind === "data" && frame.origin === this.link.address;
    const isFull = job.isOwn ? this.#own >= ROOM.own : this.#passing >= ROOM.passing;
    if (isFull) return this.#report(job, "queue-full");
    this.#count(job, 1);
    if (job.message?.isRepeat) {
      const notice = dataFrame(
        this.address,
        repeatNotice(this.link.address, job.message, this.context.board.random.below(0x100)),
        job.message.sleepy,
      );
      this.#append(new Job(notice, job.since, undefined, job.maxRounds));
    }
    this.#append(job);
    this.link.onQueued(job.message?.isRepeat ? 2 : 1);
  }

  /** Ends all that waits. */
  flush(): void {
    this.#timer?.stop();
    this.#remove(() => true, "not-joined");
  }

  /** Gives the messages back to their keepers, but for the one under way. */
  recall(): void {
    this.#remove((job) => job.keeper !== undefined && job !== this.#first, "no-ack");
  }

  onRound(job: Job, status: TransmitStatus): void {
    if (job !== this.#first) return;
    if (status === "channel-busy") this.link.onBusy();
    const { owner } = this;
    owner?.onRound(job, status);
    if (status === "sent") this.#end(job, status);
    else if (this.#mayRetry(job, status)) this.#wait(this.#backoff(job));
    else {
      owner?.onFailed(job);
      // The messages behind it would fare no better, and can be sent another way sooner.
      if (job.message)
        this.#remove(({ message, frame }) => message !== undefined || frame.kind === "routing", "no-ack");
      else this.#end(job, job.doubtedAt === undefined ? status : "no-ack");
    }
    owner?.afterRound();
  }

  #count({ isOwn }: Job, change: number): void {
    if (isOwn) this.#own += change;
    else if (isOwn === false) this.#passing += change;
  }

  #append(job: Job): void {
    job.lane = this;
    const ahead = job.message || !isUrgent(job.frame) ? this.#last : this.#first;
    job.next = ahead?.next;
    if (ahead === undefined) this.#first = job;
    else ahead.next = job;
    if (job.next === undefined) this.#last = job;
    if (++this.length === 1) this.#begin(job);
  }

  #mayRetry(job: Job, status: TransmitStatus): boolean {
    const now = this.link.clock.now();
    if (status === "no-ack") job.doubtedAt ??= now;
    // A busy channel says nothing about the neighbour, so a message waits for it.
    const hasRounds = ++job.rounds < job.maxRounds || (this.link.isCrowded && job.message !== undefined);
    const isStillACopy = now - (job.doubtedAt ?? now) < duplicateLifetime(this.link.phy) / 2;
    return hasRounds && isStillACopy && now - job.since < HOLD;
  }

  #backoff({ rounds }: Job): Microseconds {
    return this.context.board.random.below(
      fullHop(this.link.phy) << Math.min(rounds + (this.link.isCrowded ? CROWDED_DOUBLINGS : 0), ROUNDS),
    );
  }

  #begin(job: Job): void {
    if (this.pausedUntil !== 0) {
      const pause = this.pausedUntil - this.link.clock.now();
      this.pausedUntil = 0;
      if (pause > 0) return this.#wait(pause);
    }
    if (job.bytes === EMPTY) {
      if (job.keeper && this.link.throttle.sheds(job.since)) return this.#end(job, "queue-full");
      job.bytes = this.link.encode(
        job.frame,
        job.message && (this.owner?.number(job.message) ?? job.message.sequence),
      );
    }
    this.link.transmitter.enqueue(job);
  }

  #wait(delay: Microseconds): void {
    this.#timer ??= this.context.clock.timer(() => {
      if (this.#first) this.#begin(this.#first);
    });
    this.#timer.start(delay);
  }

  #end(job: Job, status: SendStatus): void {
    const next = (this.#first = job.next);
    this.length--;
    this.#count(job, -1);
    job.next = undefined;
    if (next === undefined) this.#last = undefined;
    else this.#begin(next);
    this.link.onEnded(this);
    this.#report(job, status);
  }

  #remove(test: (job: Job) => boolean, status: SendStatus): void {
    const [kept, removed]: [Job[], Job[]] = [[], []];
    for (let job = this.#first; job; job = job.next) (test(job) ? removed : kept).push(job);
    for (const [i, job] of kept.entries()) job.next = kept[i + 1];
    const [former, [first]] = [this.#first, kept];
    this.#first = first;
    this.#last = kept.at(-1);
    this.length = kept.length;
    for (const job of removed) this.#count(job, -1);
    if (first !== former) this.#timer?.stop();
    if (first && first !== former) this.#begin(first);
    for (const job of removed) {
      this.link.onEnded(this);
      this.#report(job, status);
    }
  }

  #report(job: Job, status: SendStatus): void {
    // A message that was not acknowledged is not dropped yet: whoever sent it decides.
    const isUndecided = status === "no-ack" && job.message !== undefined;
    if (isUndecided && job.keeper) return job.keeper.takeBack(job);
    if (status === "sent") job.keeper?.onPassed(job);
    else if (!isUndecided) this.context.drop(status);
    job.done?.(status);
  }
}

/** What must not wait behind a jam, because its sender would give up on the answer or because it ends the jam. */
function isUrgent(frame: Outgoing): boolean {
  return frame.kind === "data"
    ? frame.type === DataType.slowDown || frame.type === DataType.greeting
    : frame.kind.endsWith("association-request");
}
