import type { Microseconds } from "@rum-mesh/hal";
import { BROADCAST } from "@rum-mesh/ieee802154";
import type { SendStatus } from "../api";
import { outcome, type Steps } from "../task";
import {
  ANSWER_TIME,
  backoff,
  dwellTime,
  HOLD_TIME,
  HOST_LAG,
  JITTER,
  LONG_AGO,
  MOMENT,
  responseWait,
  SLOW_TIME,
  SUPERVISION_TIME,
} from "../timing";
import type { Candidate } from "./candidates";
import type { Member } from "./member";
import { probe } from "./probing";

/** How many candidates one round probes, and how many it asks. */
const PER_ROUND = 3;
/** The wait after a fruitless round grows from the first of these. A request costs by its hops, so deep nodes wait longer. */
const WAIT = { first: ANSWER_TIME / 2, longest: SUPERVISION_TIME, perHop: SUPERVISION_TIME / 2 };
/**
 * This many scans within the shortest wait show a mass join, as when a whole site is switched on. Parents then join in waves, and
 * a node that has heard the first gives the rest of that wave some time: a poor first choice would cost a move later.
 */
const MASS_JOIN = { scans: 4, settling: 0.9 * ANSWER_TIME };
/** A node that does not know the channel cannot overhear the network's coming, so at first its scans stay this close together. */
const EAGER = { wait: ANSWER_TIME, during: 8 * HOLD_TIME };
/** As its search goes on, a sleeping node comes to wait this many times as long as its radio is on. */
const THRIFT = { ratio: 150, shareOfAge: 1 / 32 };
/** The second scan waits for a parent on a slow host, and then one in this many. On all channels that takes ten times as long. */
const PATIENT_EVERY = { usually: 3, thrifty: 9 };
/**
 * The first scan to join, on the channel where the network should be, asks until it hears a parent: the next takes all channels.
 * A sleeping node scans just when its parent sends what it has held, and those frames drown the first answers.
 */
const REQUESTS = { first: 5, sleeper: 3 };

/** Where airtime is rationed, every request costs its parent an ACK. So the wait doubles with each unanswered one, up to this. */
const RATIONED = { requests: 3, longest: SLOW_TIME / 2 };

/**
 * One search for a parent, in rounds: scan, probe the best, ask them in turn, wait. An answer ends it from outside.
 *
 * To `join`, a node has no place. To `repair`, it keeps its address and children while its parent leads nowhere. To
 * `improve`, it goes on using its parent.
 */
export class Search {
  /** How many have come to nothing. */
  rounds = 0;
  /** How long the radio is to stay where an extension has tuned it. */
  lingering: Microseconds = 0;

  readonly #since: Microseconds;
  #isWaiting = false;
  #scans = 0;
  #requests = 0;
  /** A candidate counts if it has been heard since then. */
  #scannedAt: Microseconds;
  /** The time in all rounds so far. */
  #spent: Microseconds = 0;
  #hasHeardParent = false;
  /** When other nodes have lately scanned. */
  #otherScans: Microseconds[] = [];
  /** Once set it stays, for nodes that spare their scans are no longer heard. */
  #isMassJoin = false;

  /** @param lastChannel Where the node last had a place. */
  constructor(
    private readonly member: Member,
    readonly goal: "join" | "repair" | "improve",
    private readonly lastChannel: number | undefined,
  ) {
    this.#since = this.#scannedAt = member.link.now;
  }

  *run(): Steps {
    const { member, goal } = this;
    const { link, parent } = member;
    // The node that is first cut off gets the time to find a way for all below it.
    const grace = () => backoff(link.random, 2 * MOMENT, link.isCongested ? 2 : 0, SUPERVISION_TIME);
    if (goal !== "improve") yield* this.#wait(parent?.isCutOffAbove ? grace() : link.random.below(JITTER));
    // No beacon cuts this short.
    if (parent?.isReleased && member.releases > 1)
      yield backoff(link.random, MOMENT, member.releases, SUPERVISION_TIME);
    for (;;) {
      if (goal === "repair" && link.now - this.#since >= HOLD_TIME && !link.isCongested) break;
      yield* this.#round();
      if (goal === "improve") break;
      member.emit("fruitless", undefined);
      this.rounds++;
      member.onPath();
      this.#isWaiting = true;
      if (this.lingering > 0) yield this.lingering;
      this.lingering = 0;
      if (this.#isWaiting as boolean) yield* this.#wait(this.#nextWait());
    }
    if (goal === "improve") member.settle();
    else member.leave();
  }

  /** A parent that is news ends the wait for the next round. */
  onBeacon(candidate: Candidate): void {
    const { probedAt, askedAt, timeouts } = candidate;
    if (timeouts > 0 && this.member.isAway(candidate)) return;
    const isNews = this.goal === "join" ? !this.#hasHeardParent : Math.max(probedAt, askedAt) < this.#since;
    this.#hasHeardParent = true;
    const settling = this.#isMassJoin ? MASS_JOIN.settling : 0;
    if (isNews && this.rounds > 0 && !this.#isRationed)
      this.hasten(settling + this.member.link.random.below(JITTER));
  }

  /** Those that name a PAN which this node does not are from nodes that repair, and are soon done. */
  onBeaconRequest(panId: number): void {
    const { link } = this.member;
    if (this.lastChannel !== undefined || link.channels.length > 1 || panId !== this.#panId) return;
    this.#otherScans = [...this.#otherScans.filter((at) => link.now - at < WAIT.first), link.now];
    this.#isMassJoin ||= this.#otherScans.length >= MASS_JOIN.scans;
  }

  hasten(delay: Microseconds): void {
    if (this.#isWaiting) this.member.task.wake(delay);
    this.#isWaiting = false;
  }

  *#round(): Steps {
    const { member, goal } = this;
    const { link, parent, selection } = member;
    const start = link.now;
    member.sleep?.setSearching(true);
    for (const candidate of member.table.all) if (candidate !== parent?.candidate) candidate.age(start);
    // The parent may be back.
    if (goal === "repair" && parent && !parent.isReleased && (!parent.isCutOffAbove || member.sleep))
      yield (resume) => parent.keepAlive(resume);
    if (goal !== "improve" || selection.takeScan()) yield* this.#scan();

    // Where the air is full, more probes and requests cut off more nodes, whose searches fill it further.
    const most = link.isCongested || this.#isMassJoin || this.#isRationed ? 1 : PER_ROUND;
    const suits = (each: Candidate) =>
      goal === "improve" ? selection.isBetter(each) : each.heardAt >= this.#scannedAt && each.askedAt < start;
    // A probe needs an address, so a node can try only links of its own network.
    const needsProbe = (each: Candidate) =>
      each.isIn(parent?.place) && each !== parent?.candidate && each.probedAt < start;
    for (let [probes, requests] = [0, 0]; requests < most;) {
      const candidate = selection.best((each) => suits(each) && (probes < most || !needsProbe(each)));
      if (!candidate) break;
      member.tuneTo(candidate);
      if (needsProbe(candidate)) {
        probes++;
        yield* probe(member, candidate);
        continue;
      }
      // A parent that has come back during the scan need not be asked for a place.
      if (candidate === parent?.candidate && parent.isSilent) yield (resume) => parent.keepAlive(resume);
      requests += (yield* this.#ask(candidate)) && goal === "improve" ? most : 1;
    }
    this.#spent += link.now - start;
  }

  /** A node that has lost the network looks where that was, and every second time on all its channels, unless it has children. */
  *#scan(): Steps {
    const { member, goal, lastChannel } = this;
    const { link, options, parent } = member;
    // In a mass join a neighbour's scan draws the same beacons, and a new parent sends its own unasked.
    const isOverheard =
      this.#otherScans.splice(0).length > 0 || (this.#hasHeardParent && this.#requests === 0);
    // But that neighbour may be out of range of all parents.
    const isRecent = link.now - this.#scannedAt < HOLD_TIME;
    if (this.#isMassJoin && this.rounds > 0 && isOverheard && isRecent) return yield dwellTime(link.phy);

    this.#hasHeardParent = false;
    if (goal === "join") this.#scannedAt = link.now;
    const isWide = (++this.#scans % 2 === 0 && member.children().length === 0) || lastChannel === undefined;
    // The network may have been moved before this node's restart.
    const mayHaveMoved = lastChannel !== undefined || (member.home !== undefined && this.#scans % 4 === 0);
    const allowed = options.roam && mayHaveMoved ? link.phy.channels : link.channels;
    const isFirst = goal === "join" && this.#scans === 1 && !isWide;
    const repeats = isFirst ? REQUESTS.first : goal === "improve" && member.sleep ? REQUESTS.sleeper : 1;
    for (const channel of isWide ? allowed : Array<number>(repeats).fill(lastChannel)) {
      link.tune(!isWide && parent ? parent.place : { channel, panId: this.#panId });
      yield (resume) => link.requestBeacons(resume);
      const isPatient = this.#isPatient && (allowed.length === 1 || !(this.#hasHeardParent as boolean));
      yield dwellTime(link.phy) + (isPatient ? HOST_LAG : 0);
      if (isFirst && (this.#hasHeardParent as boolean)) break;
    }
    if (parent) link.tune(parent.place);
  }

  get #isRationed(): boolean {
    return this.member.link.radioGate !== undefined && this.#requests >= RATIONED.requests;
  }

  /** The one to listen to. A node's own network may have had to take another. */
  get #panId(): number {
    const { home, options } = this.member;
    return home ? BROADCAST : (options.panId ?? BROADCAST);
  }

  /** A repair has no need to be, for it stays on its channel and takes a beacon whenever that comes. */
  get #isPatient(): boolean {
    const { sleep } = this.member;
    const isThrifty = sleep && (sleep.veryLowPower || this.lastChannel !== undefined);
    return this.goal === "join" && this.#scans % PATIENT_EVERY[isThrifty ? "thrifty" : "usually"] === 2;
  }

  /** It comes back only if there was no answer, and tells whether the parent took the request. */
  *#ask(candidate: Candidate): Steps<boolean> {
    const { member } = this;
    candidate.askedAt = member.link.now;
    candidate.timeouts++;
    this.#requests++;
    if (this.#isMassJoin) member.massJoinUntil = candidate.askedAt + HOLD_TIME;
    const status = yield* outcome<SendStatus>((done) => member.requestAssociation(candidate, done));
    if (status === "no-ack") candidate.heardAt = LONG_AGO;
    if (status !== "sent") return false;
    yield responseWait(member.link, candidate.hops, this.goal === "join");
    if (member.asked !== candidate) return false;
    // Silence from another PAN is a refusal, and the node should wait where its own network will come.
    if (member.isAway(candidate)) member.asked = undefined;
    else member.selection.onTimeout();
    return true;
  }

  /** The radio is where a parent that comes will announce itself, or where the answer through slow hosts will come. */
  *#wait(duration: Microseconds): Steps {
    const { link, parent, asked, sleep } = this.member;
    const { channel = this.lastChannel ?? link.channels[0] ?? 0, panId = this.#panId } = asked ?? {};
    link.tune(parent?.place ?? { channel, panId });
    sleep?.setSearching(false);
    this.#isWaiting = true;
    yield duration;
    this.#isWaiting = false;
  }

  #nextWait(): Microseconds {
    const { link, sleep, asked } = this.member;
    const [rounds, age] = [this.rounds - 1, link.now - this.#since];
    const isEager = link.channels.length > 1 && !this.#hasHeardParent && age < EAGER.during && !sleep;
    const longest = isEager ? EAGER.wait : Math.max(WAIT.longest, WAIT.perHop * (asked?.hops ?? 0));
    const doublings = !this.#isMassJoin ? rounds / 2 : this.#hasHeardParent ? this.#requests : 2 * rounds;
    const wait = backoff(link.random, WAIT.first, doublings, longest);
    if (this.goal === "repair" && age < HOLD_TIME) return Math.min(wait, HOLD_TIME - age);
    if (this.#isRationed)
      return backoff(link.random, SUPERVISION_TIME, this.#requests - RATIONED.requests, RATIONED.longest);
    // A patient scan has taken as long as the wait would.
    if (isEager && this.#isPatient) return link.random.below(JITTER);
    const thrift = sleep ? Math.min((THRIFT.ratio * this.#spent) / this.rounds, THRIFT.shareOfAge * age) : 0;
    return Math.max(wait, Math.round(thrift));
  }
}
