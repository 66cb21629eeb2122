import { DataType, decodePath } from "@rum-mesh/mac-frames";
import type { SendStatus } from "../api";
import { UPKEEP, UPKEEP_ONCE } from "../endpoint";
import { outcome, type Steps } from "../task";
import { LONG_AGO, MOMENT } from "../timing";
import type { Candidate } from "./candidates";
import type { Member } from "./member";

/** How many full frames go each way. A strong signal leaves less to prove. */
const EXCHANGES = { weak: 3, strong: 1 };
/** 15 dB over the least sensitivity that 802.15.4 allows at 2.4 GHz. */
const STRONG_SIGNAL = -70;
/** When this many have failed, enough is known. */
const MAX_FAILURES = 2;
/** A neighbour that takes the empty probe in none of its rounds is out of reach. */
const OPENING = { ...UPKEEP, rounds: 3 };
/** A neighbour that does not say what its path costs is taken to pay this much more for each hop. */
const UNTOLD_EXCESS = 0.25;

/**
 * Tries a link before it is trusted. An empty probe draws the neighbour's path. Full ones draw full answers, and so
 * test both directions with the frames that suffer most. What it learns goes into the candidate's record.
 */
export function* probe(member: Member, candidate: Candidate): Steps {
  const { link } = member;

  function* exchange(length: number, isAnswered: boolean): Steps<[SendStatus, Uint8Array | undefined]> {
    let answer: Uint8Array | undefined;
    member.onProbeAnswer = ({ origin, payload }) => {
      if (origin !== candidate.address || payload.length !== Math.max(length, 2)) return;
      answer = payload;
      member.task.wake();
    };
    const [payload, how] = [new Uint8Array(length), length > 0 ? UPKEEP_ONCE : OPENING];
    const status = yield* outcome<SendStatus>((done) =>
      member.tell(candidate.address, DataType.probe, payload, done, how),
    );
    // The answer can come before the radio has said that the probe was sent.
    if (status === "sent" && isAnswered && !answer) yield MOMENT + 4 * link.fullHop;
    member.onProbeAnswer = undefined;
    return [status, answer];
  }

  candidate.probedAt = link.now;
  const [opening, told] = yield* exchange(0, true);
  // Atmel's firmware acknowledges probes, and no more.
  const { hops, excess } = told
    ? decodePath(told)
    : { hops: candidate.hops, excess: UNTOLD_EXCESS * candidate.hops };
  if (opening === "no-ack") candidate.record(false, 1);
  // It is no candidate until its next beacon.
  if (opening === "no-ack" || hops >= link.maxHops) return void (candidate.heardAt = LONG_AGO);
  if (opening === "sent") Object.assign(candidate, { hops, excess, isExtended: told !== undefined });

  const isStrong = candidate.rssi >= STRONG_SIGNAL && candidate.lqi === 0xff;
  for (let [sent, failures] = [0, 0]; failures < MAX_FAILURES;) {
    if (sent++ === (isStrong && failures === 0 ? EXCHANGES.strong : EXCHANGES.weak)) return;
    const [status, answer] = yield* exchange(link.maxPayload, told !== undefined);
    const rounds = status === "no-ack" ? [false] : status !== "sent" ? [] : told ? [true, !!answer] : [true];
    for (const succeeded of rounds) candidate.record(succeeded, 1);
    if (rounds.includes(false)) failures++;
  }
}
