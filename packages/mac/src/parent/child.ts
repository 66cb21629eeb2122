import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds, TransmitStatus } from "@rum-mesh/hal";
import { asRepeat, dataFrame, type Datagram, isMessage, signal } from "../frames/data";
import { DataType } from "../frames/fields";
import type { DataFrame } from "../frames/types";
import { encodeStatus, type Status } from "../frames/upkeep";
import { Bond } from "../link/bond";
import { LinkEstimate } from "../link/estimate";
import type { Done, Job } from "../link/lane";
import type { Link } from "../link/link";
import { answerTime } from "../original/pause";
import { CHECK, listenWindow, LONG_AGO, PULSE, SILENCE } from "../timing";
import { Dismisser } from "./dismissal";

/** Room for the fragments of one full-size IPv6 packet, and a few frames more. Past it a new one is refused. */
const MAX_HELD = 24;
/** A child that has gone back to sleep is not worth more. */
const ROUNDS_WHILE_LISTENING = 2;
/** The child is told when the share of rounds to it that fail has changed by this much. */
const NEWS = 0.12;

/** The silence that a child announces if its period is two pulses. To dismiss one that wakes more often would double its upkeep. */
const LONG_SLEEPER = CHECK.after + CHECK.spread + 2 * PULSE;

/** What a child needs of the node whose child it is. */
export interface Home {
  /** All that a status says but for the link. Undefined while the node has no place. */
  status(): Omit<Status, "loss"> | undefined;
  /** The child may have another parent by now. */
  doubt(child: number): void;
  /** A child may need its next pulse sooner than was planned. */
  hasten(): void;
  /** A message cannot be delivered from here. */
  giveBack(message: Datagram, done?: Done): void;
}

/** The last hop to one child. While that sleeps, its frames are held until it is next heard. */
export class Child extends Bond {
  /** The longest that it means to stay silent, if it has said. */
  maxSilence: Microseconds | undefined;
  sleepy = false;

  readonly #held: Datagram[] = [];
  #listeningUntil: Microseconds = 0;
  /** How it stands with the first of the held frames. */
  #first: "waiting" | "sending" | "doubtful" = "waiting";
  #doubtedAt: Microseconds = LONG_AGO;
  #toldLoss = 0;
  #isTelling = false;
  /** From its first frame on as a sleeping node of this stack. */
  #dismisser: Dismisser | undefined;

  /** @param eui64 Unknown for a child that was adopted, not associated. */
  constructor(
    private readonly context: NodeContext,
    link: Link,
    address: number,
    readonly eui64: bigint | undefined,
    private readonly home: Home,
  ) {
    super(link, address, new LinkEstimate());
  }

  get lastHeard(): Microseconds {
    return Math.max(this.lastSign, this.lane.lastBeacon);
  }

  /** Only a child with Atmel's firmware never checks. */
  get #mayBeOriginal(): boolean {
    return this.maxSilence === undefined && !this.link.security;
  }

  override heard(frame: DataFrame): void {
    if (frame.origin === this.address) {
      // Atmel's firmware forgets the flag in a ping response.
      if (frame.sleepy || frame.type !== DataType.pingResponse) this.sleepy = frame.sleepy;
      if (this.sleepy || this.#held.length > 0) this.#isListening();
    }
    super.heard(frame);
    this.shareThrottle();
    if (!frame.sleepy || !this.isMutual || (this.maxSilence ?? 0) < LONG_SLEEPER) return;
    this.#dismisser ??= new Dismisser(this.context, this.link, this.lane, () => this.#held.length > 0);
    this.#dismisser.onHeard(frame);
  }

  /** Sends a datagram, or holds it. A message that the child does not acknowledge is given back. */
  send(datagram: Datagram, done?: Done): void {
    if (datagram.isRepeat && !this.isMutual) return this.#refuseRepeat(datagram, done);
    if (this.sleepy || this.#held.length > 0) return this.#hold(datagram, done);
    if (!isMessage(datagram)) return this.lane.send(dataFrame(this.address, datagram), done);
    this.lane.send(dataFrame(this.address, datagram), (status) => {
      if (status !== "no-ack") return done?.(status);
      if (datagram.finalDestination === this.address) this.#doubt();
      if (this.isOriginal) this.#giveUp(done);
      else this.home.giveBack(datagram, done);
    });
  }

  tell(type: number, payload: Uint8Array, done?: Done): void {
    this.send(signal(this.link.address, this.address, type, payload), done);
  }

  tellStatus(done?: Done): void {
    const status = this.home.status();
    if (!status) return;
    const loss = (this.#toldLoss = this.estimate.loss);
    this.#isTelling = true;
    this.tell(DataType.parentStatus, encodeStatus(status, loss), (outcome) => {
      this.#isTelling = false;
      // Or each failure to tell it would be news again.
      if (outcome !== "sent") this.#toldLoss = this.estimate.loss;
      done?.(outcome);
    });
  }

  override onRound(job: Job, status: TransmitStatus): void {
    // A child that has been dismissed is gone at once, so a lost ACK there says nothing of the link.
    if (job.frame.kind === "data" && job.frame.type === DataType.dismissal) {
      if (status === "sent") this.#listeningUntil = 0;
      return;
    }
    super.onRound(job, status);
    if (!this.#mayBeOriginal || status !== "sent") return;
    if (job.frame.kind === "data" && job.frame.finalDestination === this.address)
      this.lane.pausedUntil = this.lastSign + answerTime(this.link.phy);
  }

  /** The child is told how the link does downward, because its own frames test that only with short ACKs. */
  afterRound(): void {
    if (this.isMutual && Math.abs(this.estimate.loss - this.#toldLoss) > NEWS && !this.#isTelling)
      this.tellStatus();
  }

  /** Ends the bond, and gives the frames that were held for it. */
  dissolve(): Datagram[] {
    this.end();
    return this.#held.splice(0);
  }

  protected onBusy(): void {
    if (!this.sleepy) this.home.hasten();
  }

  protected resend(message: Datagram): void {
    this.send(message);
  }

  #refuseRepeat(message: Datagram, done: Done | undefined): void {
    if (this.isOriginal) this.#giveUp(done);
    else this.home.giveBack(message, done);
  }

  #giveUp(done: Done | undefined): void {
    this.context.drop("no-ack");
    done?.("no-ack");
  }

  #hold(datagram: Datagram, done: Done | undefined): void {
    if (this.link.clock.now() - this.lastSign > SILENCE) this.#doubt();
    if (this.#held.length >= MAX_HELD) {
      this.context.drop("queue-full");
      return done?.("queue-full");
    }
    this.#held.push(datagram);
    this.#dismisser?.onHeld(datagram);
    this.#sendHeld();
    done?.("sent");
  }

  #doubt(): void {
    const now = this.link.clock.now();
    if (now - this.#doubtedAt < SILENCE) return;
    this.#doubtedAt = now;
    this.home.doubt(this.address);
  }

  #isListening(): void {
    this.#listeningUntil = this.link.clock.now() + listenWindow(this.link.phy);
    this.#sendHeld();
  }

  #sendHeld(): void {
    const datagram = this.#held[0];
    const isAsleep = this.sleepy && this.link.clock.now() >= this.#listeningUntil;
    if (!datagram || this.#first === "sending" || isAsleep) return;
    const frame = dataFrame(
      this.address,
      this.#first === "doubtful" && this.isMutual ? asRepeat(datagram) : datagram,
    );
    // Atmel's firmware may send again at once, and two chips that retry towards each other are both deaf.
    if (this.#first === "doubtful" && this.#mayBeOriginal)
      this.lane.pausedUntil =
        this.link.clock.now() + this.context.board.random.below(answerTime(this.link.phy));
    this.#first = "sending";
    const done: Done = (status) => {
      this.#first = status === "sent" ? "waiting" : "doubtful";
      if (status !== "sent") return;
      this.#held.shift();
      this.#isListening();
      this.#dismisser?.onDelivered(datagram);
    };
    this.lane.send(frame, done, ROUNDS_WHILE_LISTENING);
  }
}
