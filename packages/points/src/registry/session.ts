import { printable } from "@rum-mesh/bytes";
import { type Microseconds, milliseconds } from "@rum-mesh/hal";
import { formatEui64 } from "@rum-mesh/ieee802154";
import type { Declarations } from "../wire/declarations";
import type { Sample } from "../wire/fields";
import {
  type Ack,
  type Backlog,
  checkOf,
  type PointsMessage,
  type Status,
  type Values,
} from "../wire/messages";
import { fromWire } from "../wire/values";
import type { Debtor } from "./catch-up";
import { type Cursor, open } from "./cursor";
import { Descriptions } from "./descriptions";
import type { Home } from "./home";
import { type Arrival, Ledger } from "./ledger";
import { Runs } from "./runs";
import { Writes } from "./writes";

/** A node that lacks no more values than this goes ahead of those with a backlog. */
const BRIEF = 32;
/** After so many turns with no answer a node gets no other until it is heard again. */
const MAX_SILENCES = 3;
/** In milliseconds. A value of an earlier run was dated by an earlier clock, but cannot be further ahead than this. */
const MAX_AHEAD = 86_400_000;

/** A run of the node's, and the number after the last value that it is known to have. */
interface Run {
  readonly id: number;
  end: number;
}

/** The coordinator's side of the conversation with one node. */
export class Session implements Debtor {
  readonly ledger: Ledger;
  readonly writes: Writes;
  readonly runs: Runs;
  readonly check: number;
  /** Undefined until the node has sent this coordinator a status, and while it is on hold. */
  run: Run | undefined;
  /** When its latest run began, on the board's clock. */
  start: { readonly run: number; readonly at: Microseconds } | undefined;
  /** What to tell the operator while two nodes have this identity. */
  conflict: string | undefined;

  readonly #cursors: Map<number, Cursor>;
  readonly #descriptions: Descriptions;
  #old: Run | undefined;
  #silences = 0;
  /** The node is in doubt, and is to be told when all its values are on the disk. */
  #isWaiting = false;
  #wasLost = false;
  /** It has been lost since its last status. */
  #hasBeenAway = false;

  constructor(
    private readonly home: Home,
    readonly address: number,
    readonly eui64: bigint,
  ) {
    this.#cursors = home.cursors.of(eui64);
    this.#descriptions = new Descriptions(home, this);
    this.check = checkOf(eui64);
    this.runs = new Runs(home, this);
    this.ledger = new Ledger(home, address, eui64);
    this.writes = new Writes(home, this);
  }

  get isLost(): boolean {
    return this.home.context.coordinator.node(this.address)?.lost ?? false;
  }

  get isBehind(): boolean {
    const isUntold = (this.#hasBeenAway || !this.run) && this.home.declared.of(this.eui64) !== undefined;
    return isUntold || this.#missing > 0;
  }

  /** @param run The one that is to answer. Default: any. */
  poll(run = 0, isStranger = false): void {
    this.home.send(this, { kind: "poll", run, isStranger });
  }

  onConflict(since: number): void {
    const { context, time } = this.home;
    const mixed = Math.ceil((time.look() - since) / 1000);
    this.conflict =
      `Two nodes run as ${this.#title}, as when one has a copy of the other's data folder. ` +
      "Switch one off, or give it an EUI-64 of its own with --eui64. " +
      "Until then writes fail, and readings wait on the nodes. " +
      `The history may have readings of both from the ${mixed} s before this was noticed`;
    this.#hold();
    this.writes.endAll(this.conflict);
    context.warn(this.conflict);
  }

  onConflictEnded(): void {
    this.conflict = undefined;
    this.home.context.warn(
      `Two nodes are no longer heard as ${this.#title}, so its readings and writes go on`,
    );
  }

  onRemoved(): void {
    this.runs.stop();
    this.writes.endAll("The node has been removed");
  }

  /** A node that is cut off may have put its outputs in their safe states. */
  reviewPresence(): void {
    const [wasLost, { isLost }] = [this.#wasLost, this];
    this.#wasLost = isLost;
    this.#hasBeenAway ||= isLost;
    if (isLost && !wasLost) this.ledger.forgetControls();
    if (wasLost && !isLost && this.home.declared.of(this.eui64)) this.poll();
  }

  receive(message: PointsMessage): void {
    this.#silences = 0;
    switch (message.kind) {
      case "status":
        this.#onStatus(message);
        break;
      case "values":
      case "backlog":
        this.#onValues(message);
        break;
      case "description":
        if (this.#descriptions.take(message)) this.poll();
        break;
      case "stale":
        if (message.run === this.run?.id) this.ledger.onReason(message);
        break;
      case "confirmed":
      case "failed":
      case "unknown":
        if (this.writes.onOutcome(message) && this.run) this.run.end = Math.max(this.run.end, message.end);
        break;
      default:
    }
    this.#review(message.kind === "status");
  }

  fetch(messages: number): boolean {
    for (const { id, end } of this.#runs) {
      const [from, to] = this.#cursor(id).firstGap(end) ?? [];
      if (from === undefined || to === undefined) continue;
      this.#isWaiting = true;
      this.home.send(this, { kind: "fetch", run: id, from, to, messages });
      return true;
    }
    return false;
  }

  onSilence(): void {
    if (++this.#silences < MAX_SILENCES) this.#review();
  }

  get #title(): string {
    const name = printable(this.home.names.get(this.eui64));
    return `${formatEui64(this.eui64)} (${name && `"${name}", `}address ${this.address})`;
  }

  #hold(): void {
    [this.run, this.#old, this.#isWaiting] = [undefined, undefined, false];
    this.ledger.onNewRun();
  }

  /** Oldest first. */
  get #runs(): Run[] {
    return [this.#old ?? [], this.run ?? []].flat();
  }

  get #missing(): number {
    return this.#runs.reduce((sum, { id, end }) => sum + this.#cursor(id).missing(end), 0);
  }

  #cursor(run: number): Cursor {
    const evicted = open(this.#cursors, this.eui64, run);
    if (evicted !== undefined) this.home.record([], { cursors: [[evicted]] });
    return this.#cursors.get(run) as Cursor;
  }

  /** @param mayTry Whether to fetch even though the store has refused the last readings. */
  #review(mayTry = false): void {
    const missing = this.#missing;
    if (missing > 0) {
      if (mayTry || !this.home.isFull) this.home.catchUp.add(this, missing <= BRIEF);
    } else if (this.#isWaiting && (!this.#old || this.#cursor(this.#old.id).stored >= this.#old.end)) {
      this.#isWaiting = false;
      this.poll();
    }
  }

  #onStatus(status: Status): void {
    const { home, ledger, eui64, runs } = this;
    const mayBeLate = runs.onStatus(status);
    if (runs.isOnHold && this.run) this.#hold();
    if (runs.current !== status.run) {
      this.#answer(status, { isOnHold: runs.isOnHold });
      // If the run is alive it has the time now, and its next status will show that.
      if (mayBeLate) this.poll(status.run);
      return;
    }
    this.#hasBeenAway = false;
    if (this.run?.id !== status.run)
      home.events.emit("run", { address: this.address, run: status.run, uptime: status.uptime });
    if (!this.run) home.catchUp.onReturn();
    else if (this.run.id !== status.run) ledger.onNewRun();
    this.#old = status.oldEnd > 0 ? this.#begin(status.oldRun, status.oldFirst, status.oldEnd) : undefined;
    this.run = this.#begin(status.run, status.first, status.end);
    if (this.start?.run !== status.run)
      this.start = { run: status.run, at: home.context.clock.now() - milliseconds(status.uptime) };
    const declarations = this.#descriptions.find(status.digest);
    if (declarations && declarations !== home.declared.of(eui64)) {
      home.storing(() => home.declared.set(eui64, declarations));
      ledger.onDeclared();
    }
    const wantsLatest = ledger.held < status.held;
    const oldStored = this.#old ? this.#cursor(status.oldRun).stored : 0;
    this.#isWaiting = this.#missing > 0 || oldStored < status.oldEnd;
    this.#answer(status, {
      ...{ stored: this.#cursor(status.run).stored, oldStored },
      ...{
        understands: declarations !== undefined,
        isComplete: !this.#isWaiting && !wantsLatest,
        wantsLatest,
      },
      wantsName: status.isNamed && !home.names.has(eui64),
    });
    this.writes.resume();
  }

  #answer({ run, uptime, oldRun }: Status, standing: Partial<Ack>): void {
    const { time } = this.home;
    this.home.send(this, {
      ...{ kind: "ack", run, uptime, epoch: time.epoch, time: time.look(), correction: time.correction },
      ...{ stored: 0, oldRun, oldStored: 0, understands: false, isComplete: false },
      ...{ wantsLatest: false, wantsName: false, isOnHold: false, ...standing },
    });
  }

  /** What a node has forgotten was acknowledged to it. If it is not here, this coordinator's folder is new or an old copy. */
  #begin(id: number, first: number, end: number): Run {
    const cursor = this.#cursor(id);
    if (cursor.missing(first) > 0) {
      this.home.context.drop("readings-missing");
      this.#cursors.set(id, cursor.with([[0, first]]));
    }
    const current = this.#cursor(id);
    current.stored = Math.max(current.stored, first);
    return { id, end };
  }

  #onValues(message: Values | Backlog): void {
    const { home } = this;
    const isCurrent = message.run === this.run?.id && message.epoch === home.time.epoch;
    const run = isCurrent
      ? this.run
      : message.run === this.#old?.id && message.epoch === 0
        ? this.#old
        : undefined;
    if (!run) {
      if (!this.runs.has(message.run) && !this.#cursors.has(message.run)) home.context.drop("unknown-run");
      return this.poll(message.run, true);
    }
    const declarations = this.#descriptions.find(message.digest);
    const end = (message.samples.at(-1)?.number ?? -1) + 1;
    run.end = Math.max(run.end, end);
    // Without them the node's turn runs out, by when they have come.
    if (!declarations) return;

    const isFetched = message.kind === "backlog";
    const before = this.#cursor(run.id);
    const hasRoom = isFetched ? end - message.count <= before.next : !before.isFull;
    const after = before.with(
      !hasRoom
        ? []
        : isFetched
          ? [[Math.max(0, end - message.count), end]]
          : message.samples.map(({ number }) => [number, number + 1]),
    );
    const now = home.time.look();
    const arrivals = message.samples.flatMap((sample): Arrival[] => {
      const arrival = this.#read(sample, declarations, isCurrent, now);
      return arrival ? [{ ...arrival, isFetched, isCopy: !hasRoom || before.has(sample.number) }] : [];
    });
    // The store may be done at once, and then looks at the cursor.
    this.#cursors.set(run.id, after);
    const done = () => this.#onStored(run.id, after.next);
    if (!this.ledger.enter(arrivals, { cursors: [[after.key, after.text]], isProvisional: isCurrent, done }))
      this.#cursors.set(run.id, before);
    if (!isFetched) return;
    if (message.isLast) home.catchUp.endTurn(this);
    else home.catchUp.onProgress(this);
  }

  #read(sample: Sample, { points }: Declarations, isCurrent: boolean, now: number): Arrival | undefined {
    const [{ time, context }, { summary, number }, point] = [this.home, sample, points[sample.index]];
    if (!point || (summary && !Object.values(summary).every(Number.isFinite))) {
      context.drop("bad-reading");
      return undefined;
    }
    const value = fromWire(point, sample.value);
    return isCurrent
      ? { point, value, summary, number, time: time.date(Math.min(sample.time, now)) }
      : { point, value, summary, time: Math.max(0, Math.min(sample.time, time.date(now) + MAX_AHEAD)) };
  }

  #onStored(run: number, next: number): void {
    const cursor = this.#cursors.get(run);
    if (cursor) cursor.stored = Math.max(cursor.stored, next);
    if (run === this.#old?.id && next >= this.#old.end) this.#review();
  }
}
