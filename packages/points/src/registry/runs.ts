import { seconds, type Timer } from "@rum-mesh/hal";
import { holdInterval } from "../pace";
import type { Status } from "../wire/messages";
import type { Home } from "./home";

/** Past this many, the run that was heard of first is forgotten. */
const MAX_RUNS = 8;
/** A twin that a new run has pushed out of the tree has been heard after this long, and two periods if it sleeps. */
const PROBATION = seconds(10);
/** In its place for a node that has had a twin. After an outage the two need not find the tree at the same time. */
const SUSPECT_PROBATION = seconds(60);
/** In hold intervals: a twin that has been silent for so long has gone. */
const SILENCE = 6;

/** What is known of one run, in milliseconds of network time. */
interface Sighting {
  readonly id: number;
  /** When it began, as nearly as its first status tells. */
  readonly startedAt: number;
  /** It certainly began before this. */
  readonly heardAt: number;
  /** Its probation began at this time. */
  arrivedAt: number;
  /** It ended after this, however late its messages have come. */
  aliveAt: number;
  /** It has run at the same time as another, as was found at this time, and has not fallen silent since. */
  twinSince?: number | undefined;
  /** When it was given up, as a twin that had fallen silent. */
  goneAt?: number | undefined;
  /** It may be the return of a twin, and has its probation before it is taken. */
  isSuspect: boolean;
}

interface Node {
  readonly address: number;
  readonly eui64: bigint;
  poll(run: number): void;
  /** Two runs have been found to overlap. The later began at this network time. */
  onConflict(since: number): void;
  onConflictEnded(): void;
}

/**
 * Decides which run speaks for a node. After a restart the new run has begun when the old one had ended, so two runs
 * that each were alive after the other was first heard are twins: two nodes with one EUI-64.
 */
export class Runs {
  /** In the order in which they were first heard. */
  #all: Sighting[] = [];
  #current: Sighting | undefined;
  #isInConflict = false;
  #timer: Timer | undefined;

  constructor(
    private readonly home: Home,
    private readonly node: Node,
  ) {}

  /** The run whose values are stored, and that gets the writes. There is none while the node is on hold. */
  get current(): number | undefined {
    return this.#isInConflict || this.#current?.isSuspect ? undefined : this.#current?.id;
  }

  get isOnHold(): boolean {
    return this.#current !== undefined && this.current === undefined;
  }

  /** The milliseconds until a twin of the current run would have been heard. */
  get probation(): number {
    const least = this.#current?.isSuspect ? SUSPECT_PROBATION : PROBATION;
    const end = (this.#current?.arrivedAt ?? Infinity) + (least + 2 * this.#sleepPeriod) / 1000;
    return Math.max(0, end - this.home.time.network);
  }

  has(run: number): boolean {
    return this.#all.some(({ id }) => id === run);
  }

  /** Tells whether the status may be a late one, of a run that has ended. */
  onStatus({ run: id, uptime, epoch, earliest }: Status): boolean {
    const [{ time }, former] = [this.home, this.#current];
    const now = time.look();
    const known = this.#all.find((each) => each.id === id);
    const run = known ?? this.#add(id, Math.max(0, now - uptime), now);
    if (epoch === time.epoch && earliest <= now) run.aliveAt = Math.max(run.aliveAt, earliest);
    if (run.aliveAt > (run.goneAt ?? Infinity))
      Object.assign(run, { goneAt: undefined, arrivedAt: now, isSuspect: true });
    if (run.goneAt !== undefined) return true;

    // A status from before a restart can come after the first of the new run.
    if (!known || !former || run.aliveAt > former.heardAt) this.#current = run;
    const twins = this.#all.filter((other) => other.goneAt === undefined && overlap(run, other));
    if (twins.length > 0) this.#onTwins([run, ...twins], now);
    else if (former && former !== this.#current) this.node.poll(former.id);
    if (run.isSuspect) this.#watch();
    return run !== this.#current && twins.length === 0;
  }

  stop(): void {
    this.#timer?.stop();
  }

  get #sleepPeriod(): number {
    return this.home.context.coordinator.node(this.node.address)?.sleepPeriod ?? 0;
  }

  get #interval(): number {
    return holdInterval(this.#sleepPeriod) / 1000;
  }

  #add(id: number, startedAt: number, now: number): Sighting {
    const isSuspect = this.home.twinned.has(this.node.eui64);
    const run = { id, startedAt, heardAt: now, arrivedAt: now, aliveAt: -Infinity, isSuspect };
    // A twin stays, however often the other restarts.
    const oldest = this.#all.find(({ twinSince }) => twinSince === undefined) ?? this.#all[0];
    if (this.#all.length === MAX_RUNS) this.#all = this.#all.filter((each) => each !== oldest);
    this.#all.push(run);
    return run;
  }

  #onTwins(twins: readonly Sighting[], now: number): void {
    for (const twin of twins) Object.assign(twin, { twinSince: twin.twinSince ?? now, isSuspect: false });
    if (this.#isInConflict) return;
    this.#isInConflict = true;
    this.home.twinned.add(this.node.eui64);
    this.node.onConflict(Math.max(...twins.map(({ startedAt }) => startedAt)));
    for (const { id } of twins.slice(1)) this.node.poll(id);
    this.#watch();
  }

  #watch(): void {
    this.#timer ??= this.home.context.clock.timer(() => this.#review());
    if (!this.#timer.running) this.#timer.start(Math.round(500 * this.#interval));
  }

  #review(): void {
    if (this.#isInConflict) this.#reviewTwins();
    else if (this.#current?.isSuspect && this.probation === 0) {
      this.#current.isSuspect = false;
      this.home.twinned.delete(this.node.eui64);
    }
    if (this.isOnHold) this.#watch();
    else this.node.poll(0);
  }

  #reviewTwins(): void {
    const now = this.home.time.look();
    const twins = this.#all.filter(({ twinSince }) => twinSince !== undefined);
    const silenceOf = ({ aliveAt, twinSince = now }: Sighting) =>
      (now - Math.max(aliveAt, twinSince)) / this.#interval;
    const left = twins.filter((run) => silenceOf(run) <= SILENCE);
    const quiet = twins.filter((run) => silenceOf(run) > SILENCE / 2);
    const lasts = left.some((run) => left.some((other) => overlap(run, other)));
    for (const run of quiet) {
      // It may not have been told that it is on hold.
      if (lasts && left.includes(run)) this.node.poll(run.id);
      // If both are cut off, the first that is back must not pass for the only one.
      else [run.twinSince, run.goneAt] = [undefined, now];
    }
    if (lasts) return;
    for (const run of twins) run.twinSince = undefined;
    this.#isInConflict = false;
    this.node.onConflictEnded();
  }
}

function overlap(a: Sighting, b: Sighting): boolean {
  return a !== b && a.aliveAt > b.heardAt && b.aliveAt > a.heardAt;
}
