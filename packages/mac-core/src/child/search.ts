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
  SUPERVISION_TIME,
} from "../timing";
import type { Candidate } from "./candidates";
import type { Member } from "./member";

/** How many candidates one round probes, and how many it asks. */
const PER_ROUND = 3;
/**
 * This many scans within the shortest wait are a crowd's, as when a whole site is switched on. Parents then join in waves, and
 * a node that has heard the first gives the rest of that wave some time: a poor first choice would cost a move later.
 */
const CROWD = { scans: 4, settling: 0.6 * ANSWER_TIME };
/** The wait after a fruitless round grows from the first of these. A request costs by its hops, so deep nodes wait longer. */
const WAIT = { first: ANSWER_TIME / 2, longest: SUPERVISION_TIME, perHop: SUPERVISION_TIME / 2 };
/**
 * A node that does not know the channel cannot overhear the network's coming, so each hop of a tree that is forming
 * waits for a scan. At first those stay this close together.
 */
const EAGER = { wait: ANSWER_TIME, during: 8 * HOLD_TIME };
/** As its search goes on, a sleeping node comes to wait this many times as long as its radio is on. */
const THRIFT = { ratio: 150, shareOfAge: 1 / 8 };
/** The second scan waits for a parent on a slow host, and then one in this many. On all channels that takes ten times as long. */
const PATIENT_EVERY = { usually: 3, thrifty: 9 };
/** A sleeping node scans just when its parent sends what it has held, and those frames drown the first answers. */
const SLEEPERS_REQUESTS = 3;

/**
 * Why a node looks for a parent. To `join`, it has no place. To `repair`, it keeps its address and children while
 * its parent leads nowhere. To `improve`, it goes on using its parent.
 */
export type Goal = "join" | "repair" | "improve";

/** One search for a parent, in rounds: scan, probe the best, ask them in turn, wait. An answer ends it from outside. */
export class Search {
  /** How many have come to nothing. */
  rounds = 0;
  /** How long the radio is to stay where an extension has tuned it. */
  lingering: Microseconds = 0;

  readonly #since: Microseconds;
  #isWaiting = false;
  #scans = 0;
  /** A candidate counts if it has been heard since then. */
  #scannedAt: Microseconds;
  #roundAt: Microseconds;
  /** The time in all rounds so far. */
  #spent: Microseconds = 0;
  #hasHeardParent = false;
  #hasHeardScan = false;
  #otherScans: Microseconds[] = [];
  /** Once set it stays, for a crowd that spares its scans is no longer heard. */
  #isInCrowd = false;
  #askedHops = 0;
  #requests = 0;

  /** @param lastChannel Where the node last had a place. */
  constructor(
    private readonly member: Member,
    readonly goal: Goal,
    private readonly lastChannel: number | undefined,
  ) {
    this.#since = this.#scannedAt = this.#roundAt = member.link.clock.now();
  }

  *run(): Steps {
    const { member, goal } = this;
    if (goal !== "improve") yield* this.#wait(this.#firstWait());
    for (;;) {
      const age = member.link.clock.now() - this.#since;
      if (goal === "repair" && age >= HOLD_TIME && !member.link.isCongested) return member.leave();
      yield* this.#round();
      if (goal === "improve") return member.settle();
      member.emit("fruitless", undefined);
      if (this.lingering > 0) yield this.lingering;
      this.lingering = 0;
      const wait = this.#nextWait();
      member.branch?.update();
      yield* this.#wait(wait);
    }
  }

  /** A parent that is news ends the wait for the next round. */
  onBeacon(candidate: Candidate): void {
    const isNews =
      this.goal === "join"
        ? !this.#hasHeardParent
        : Math.max(candidate.probedAt, candidate.askedAt) < this.#since;
    this.#hasHeardParent = true;
    if (isNews && this.rounds > 0)
      this.hasten((this.#isInCrowd ? CROWD.settling : 0) + this.member.context.board.random.below(JITTER));
  }

  /** Those that name a PAN which this node does not are from nodes that repair, and draw no beacon of another. */
  onBeaconRequest(panId: number): void {
    const { link, options } = this.member;
    if (this.goal !== "join" || link.channels.length > 1 || panId !== (options.panId ?? BROADCAST)) return;
    this.#hasHeardScan = true;
    const now = link.clock.now();
    this.#otherScans = [...this.#otherScans.filter((time) => now - time < WAIT.first), now];
    this.#isInCrowd ||= this.#otherScans.length >= CROWD.scans && this.lastChannel === undefined;
  }

  hasten(delay: Microseconds): void {
    if (this.#isWaiting || this.lingering > 0) this.member.task.wake(delay);
    this.#isWaiting = false;
  }

  *#round(): Steps {
    const { member, goal } = this;
    const { link, parent, selection } = member;
    this.#roundAt = link.clock.now();
    member.sleeper?.setSearching(true);
    for (const candidate of member.table.all) candidate.fade(this.#roundAt);
    // The parent may be back.
    if (goal === "repair" && parent && !parent.isReleased && (!parent.isCutOffAbove || member.sleeper))
      yield (resume) => parent.keepAlive(resume);
    if (goal !== "improve" || selection.takeScan()) yield* this.#scan();

    // Where the air is full, more probes and requests cut off more nodes, whose searches fill it further.
    const most = link.isCongested || this.#isInCrowd ? 1 : PER_ROUND;
    // A probe needs an address, so a node can try only links of its own network.
    const needsProbe = (each: Candidate) =>
      each.isIn(parent?.place) && !each.isParent && each.probedAt < this.#roundAt;
    for (let [probes, requests] = [0, 0]; requests < most;) {
      const candidate = selection.best((each) => this.#suits(each) && (probes < most || !needsProbe(each)));
      if (!candidate) break;
      member.tuneTo(candidate);
      if (needsProbe(candidate)) {
        probes++;
        yield* member.prober.probe(candidate);
      } else {
        requests++;
        if ((yield* this.#ask(candidate)) && goal === "improve") break;
      }
    }
    this.#spent += link.clock.now() - this.#roundAt;
  }

  #suits(candidate: Candidate): boolean {
    if (this.goal === "improve") return this.member.selection.isBetter(candidate);
    return candidate.heardAt >= this.#scannedAt && candidate.askedAt < this.#roundAt;
  }

  /** A node that has lost the network looks where that was, and every second time on all its channels, unless it has children to stay for. */
  *#scan(): Steps {
    const { member, goal, lastChannel } = this;
    const { link, options, parent, sleeper } = member;
    const allowed = options.roam && lastChannel !== undefined ? link.phy.channels : link.channels;
    // Where a whole site is switched on, a neighbour's scan draws the same beacons.
    const isOverheard =
      this.#isInCrowd &&
      this.rounds > 0 &&
      (this.#hasHeardScan || (this.#hasHeardParent && this.#requests === 0));
    this.#hasHeardScan = false;
    if (isOverheard) return yield dwellTime(link.phy);

    this.#hasHeardParent = false;
    if (goal === "join") this.#scannedAt = this.#roundAt;
    const isWide = lastChannel === undefined || (++this.#scans % 2 === 0 && !member.branch?.size);
    if (lastChannel === undefined) this.#scans++;
    const repeats = goal === "improve" && sleeper ? SLEEPERS_REQUESTS : 1;
    for (const channel of isWide ? allowed : Array<number>(repeats).fill(lastChannel)) {
      link.tune(!isWide && parent ? parent.place : { channel, panId: options.panId ?? BROADCAST });
      yield (resume) => link.requestBeacons(resume);
      const isPatient = this.#isPatient && (allowed.length === 1 || !(this.#hasHeardParent as boolean));
      yield dwellTime(link.phy) + (isPatient ? HOST_LAG : 0);
    }
    if (parent) link.tune(parent.place);
  }

  /** A repair has no need to be, for it stays on its channel and takes a beacon whenever that comes. */
  get #isPatient(): boolean {
    const { sleeper } = this.member;
    const isThrifty = sleeper && (sleeper.veryLowPower || this.lastChannel !== undefined);
    return (
      this.goal === "join" && this.#scans % (isThrifty ? PATIENT_EVERY.thrifty : PATIENT_EVERY.usually) === 2
    );
  }

  /** Tells whether the parent took the request. It comes back only if there was no answer. */
  *#ask(candidate: Candidate): Steps<boolean> {
    const { member } = this;
    candidate.askedAt = member.link.clock.now();
    candidate.timeouts++;
    this.#askedHops = candidate.hops;
    this.#requests++;
    if (this.#isInCrowd) member.crowdUntil = candidate.askedAt + HOLD_TIME;
    const status = yield* outcome<SendStatus>((done) => member.requestAssociation(candidate, done));
    if (status === "no-ack") candidate.heardAt = LONG_AGO;
    if (status !== "sent") return false;
    yield responseWait(member.link.phy, candidate.hops, this.goal === "join");
    if (member.asked !== candidate) return false;
    member.selection.onTimeout();
    return true;
  }

  *#wait(duration: Microseconds): Steps {
    const { member } = this;
    const { link, parent, asked, options } = member;
    // Where a parent that comes will announce itself, or the answer through slow hosts. With no address, the radio
    // acknowledges no frame that could go nowhere.
    const anywhere = {
      channel: this.lastChannel ?? link.channels[0] ?? 0,
      panId: options.panId ?? BROADCAST,
    };
    link.tune(parent?.place ?? (asked ? { channel: asked.channel, panId: asked.panId } : anywhere));
    member.sleeper?.setSearching(false);
    this.#isWaiting = true;
    yield duration;
    this.#isWaiting = false;
  }

  /** The node that is first cut off gets the time to find a way for all below it. */
  #firstWait(): Microseconds {
    const { link, context, parent } = this.member;
    if (!parent?.isCutOffAbove) return context.board.random.below(JITTER);
    return backoff(context.board.random, 2 * MOMENT, link.isCongested ? 2 : 0, SUPERVISION_TIME);
  }

  #nextWait(): Microseconds {
    const { link, context, sleeper } = this.member;
    const [{ random }, age] = [context.board, link.clock.now() - this.#since];
    const isEager = link.channels.length > 1 && !this.#hasHeardParent && age < EAGER.during && !sleeper;
    const longest = isEager ? EAGER.wait : Math.max(WAIT.longest, WAIT.perHop * this.#askedHops);
    const wait = backoff(
      random,
      WAIT.first,
      this.#isInCrowd ? (this.#hasHeardParent ? this.#requests : 2 * this.rounds) : this.rounds / 2,
      longest,
    );
    this.rounds++;
    if (this.goal === "repair" && age < HOLD_TIME) return Math.min(wait, HOLD_TIME - age);
    // A patient scan has taken as long as the wait would.
    if (isEager && this.#isPatient) return random.below(JITTER);
    if (!sleeper) return wait;
    return Math.max(
      wait,
      Math.round(Math.min((THRIFT.ratio * this.#spent) / this.rounds, THRIFT.shareOfAge * age)),
    );
  }
}
