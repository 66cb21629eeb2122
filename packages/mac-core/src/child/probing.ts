import { DataType, decodePath } from "@rum-mesh/mac-frames";
import type { MacPort, Message, SendStatus } from "../api";
import { UPKEEP } from "../endpoint";
import type { Link } from "../link/link";
import type { MessageSeam } from "../seams";
import { outcome, type Steps, type Task } from "../task";
import { LONG_AGO, MOMENT } from "../timing";
import type { Candidate } from "./candidates";

/** How many full frames go each way. A strong signal leaves less to prove. */
const EXCHANGES = { weak: 3, strong: 1 };
/** When this many have failed, enough is known. */
const MAX_FAILURES = 2;
/** A neighbour that takes the empty probe in none of these rounds is out of reach. */
const OPENING_ROUNDS = 3;
/** A neighbour that does not say what its path costs is taken to pay this much more for each hop. */
const UNTOLD_EXCESS = 0.25;

/**
 * Tries a link before it is trusted. An empty probe draws the neighbour's path. Full ones draw full answers, and so
 * test both directions with the frames that suffer most. What it learns goes into the candidate's record.
 */
export class Prober {
  readonly #empty: MacPort;
  readonly #full: MacPort;
  #awaited: { readonly from: number; readonly isFull: boolean; answer?: Uint8Array } | undefined;

  constructor(
    private readonly link: Link,
    messages: MessageSeam,
    private readonly task: Task,
  ) {
    this.#empty = messages.define(DataType.probe, { ...UPKEEP, rounds: OPENING_ROUNDS });
    this.#full = messages.define(DataType.probe, { ...UPKEEP, rounds: 1 });
    messages.define(DataType.probeAnswer, UPKEEP, (message) => this.#onAnswer(message));
  }

  *probe(candidate: Candidate): Steps {
    const { estimate } = candidate;
    candidate.probedAt = this.link.clock.now();
    const opening = yield* this.#exchange(candidate, false, true);
    const path = opening.answer && decodePath(opening.answer);
    if (opening.status === "no-ack") estimate.record(false, 1);
    if (opening.status === "no-ack" || (path && path.hops >= this.link.maxHops)) {
      // It is no candidate until its next beacon.
      candidate.heardAt = LONG_AGO;
      return;
    }
    // Atmel's firmware acknowledges probes, and no more.
    if (opening.status === "sent")
      candidate.offers(path ?? { hops: candidate.hops, excess: UNTOLD_EXCESS * candidate.hops });

    let failures = 0;
    const wanted = () => (candidate.isStrong && failures === 0 ? EXCHANGES.strong : EXCHANGES.weak);
    for (let sent = 0; sent < wanted() && failures < MAX_FAILURES; sent++) {
      const { status, answer } = yield* this.#exchange(candidate, true, path !== undefined);
      const rounds =
        status === "no-ack" ? [false] : status !== "sent" ? [] : path ? [true, !!answer] : [true];
      for (const succeeded of rounds) estimate.record(succeeded, 1);
      if (rounds.includes(false)) failures++;
    }
  }

  *#exchange(
    { address }: Candidate,
    isFull: boolean,
    isAnswered: boolean,
  ): Steps<{ status: SendStatus; answer?: Uint8Array }> {
    const { link } = this;
    const awaited: { from: number; isFull: boolean; answer?: Uint8Array } = (this.#awaited = {
      from: address,
      isFull,
    });
    const [port, payload] = [isFull ? this.#full : this.#empty, new Uint8Array(isFull ? link.maxPayload : 0)];
    const status = yield* outcome<SendStatus>((done) => port.send(address, payload, done));
    // The answer can come before the radio has said that the probe was sent.
    if (status === "sent" && isAnswered && !awaited.answer) yield MOMENT + 4 * link.fullHop;
    this.#awaited = undefined;
    return { status, answer: awaited.answer };
  }

  #onAnswer({ origin, payload }: Message): void {
    const awaited = this.#awaited;
    if (origin !== awaited?.from || awaited.isFull !== (payload.length === this.link.maxPayload)) return;
    awaited.answer = payload;
    this.task.wake();
  }
}
