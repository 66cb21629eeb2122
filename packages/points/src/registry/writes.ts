import { printable } from "@rum-mesh/bytes";
import { causeOf } from "@rum-mesh/core";
import { seconds, type Timer } from "@rum-mesh/hal";
import { afterSaving } from "../durable";
import { digestOfName, objectionTo, type PointValue } from "../point";
import type { Outcome } from "../wire/messages";
import { NoAnswer, type WriteOptions, type WriteOutcome } from "./api";
import type { Home } from "./home";
import type { Ledger } from "./ledger";
import type { Pending } from "./pending";
import type { Runs } from "./runs";

/** The wait for an outcome doubles from the first of these to the second. A node that sleeps gets one period more. */
const RETRY = { first: seconds(3), longest: seconds(120) };
/** For each control. One more withdraws the oldest that has not been sent. */
const MAX_PENDING = 32;
const MAX_EXPIRY = seconds(365 * 86_400);
const UNTOLD = "It has expired, and the node has not told whether it got it before";

/** What writes need of their node's session. */
interface Node {
  readonly address: number;
  readonly eui64: bigint;
  readonly check: number;
  readonly ledger: Ledger;
  readonly run: { readonly id: number } | undefined;
  readonly runs: Runs;
  readonly conflict: string | undefined;
  readonly isLost: boolean;
  poll(run?: number): void;
}

/** What a pending write has only in memory. */
interface Attempt {
  readonly timer: Timer;
  readonly expiry: Timer;
  readonly resolve: ((outcome: WriteOutcome) => void) | undefined;
  /** In network time, which a step of the clock does not move. */
  readonly deadline: number | undefined;
  tries: number;
  /** It is being stored, or carried out by a plugin here. */
  isBusy: boolean;
}

/** The writes to one node. Each control has one under way, which is sent until the node tells its outcome. */
export class Writes {
  readonly #attempts = new Map<Pending, Attempt>();

  constructor(
    private readonly home: Home,
    private readonly node: Node,
  ) {
    for (const write of home.pending.of(node.eui64)) this.#track(write, undefined);
  }

  /** @throws RangeError if there is no such control, or it does not take the value. */
  add(name: string, value: PointValue, { expires, by }: WriteOptions = {}): Promise<WriteOutcome> {
    const [{ pending, time }, { ledger, eui64 }] = [this.home, this.node];
    const point = ledger.point(name);
    if (!point) throw new RangeError(`The node has no point "${name}"`);
    const objection = point.writable
      ? objectionTo(value, point, true)
      : "is a reading, and cannot be written";
    if (objection !== undefined) throw new RangeError(`The point "${name}" ${objection}`);
    if (expires !== undefined && !(expires > 0 && expires <= MAX_EXPIRY))
      throw new RangeError(`A write expires after more than 0 s and at most a year, not ${expires / 1e6} s`);

    const queue = this.#queueOf(name);
    const withdrawn = queue.length >= MAX_PENDING && queue.find((write) => !this.#mayBeDone(write));
    if (withdrawn)
      this.#end(withdrawn, { state: "failed", reason: `${MAX_PENDING} later writes were waiting` });
    const now = time.look() + time.correction;
    const write = pending.add(eui64, now, {
      point: name,
      value,
      expiresAt: expires && now + Math.floor(expires / 1000),
    });
    this.home.events.emit("writing", { address: ledger.address, point: name, value, by });
    return new Promise((resolve) => {
      this.#track(write, resolve);
      ledger.onWrite(name, { value, state: "pending" });
      if (this.node.conflict !== undefined) this.endAll(this.node.conflict);
    });
  }

  /** The node has just been heard, so this is the moment. */
  resume(): void {
    for (const attempt of this.#attempts.values()) {
      attempt.tries = 0;
      attempt.timer.start(0);
    }
  }

  /** Tells whether it has ended a write. */
  onOutcome({ kind, id, end, reason }: Outcome): boolean {
    const write = [...this.#attempts.keys()].find((each) => each.id === id && each.isSent);
    if (!write) return false;
    // The value went ahead of this. If it was lost, what is known of the control is out of date.
    this.node.ledger.forgetControls((name, number) => name === write.point && number < end - 1);
    const state = kind === "unknown" ? "pending" : kind;
    this.#end(write, state === "confirmed" ? { state } : { state, reason: printable(reason) });
    return true;
  }

  endAll(reason: string): void {
    for (const write of this.#attempts.keys())
      this.#end(write, { state: this.#mayBeDone(write) ? "pending" : "failed", reason });
  }

  stop(): void {
    for (const { resolve } of this.#attempts.values())
      resolve?.({ state: "pending", reason: "The coordinator has stopped" });
    this.#attempts.clear();
  }

  /** If so, only the node can tell. What is read from a backup may have been sent after that was made. */
  #mayBeDone({ isSent = false, isRestored = false, point }: Pending): boolean {
    return isSent || (isRestored && this.node.ledger.own(point) !== undefined);
  }

  #queueOf(name: string): Pending[] {
    return [...this.#attempts.keys()].filter(({ point }) => point === name);
  }

  #track(write: Pending, resolve: Attempt["resolve"]): void {
    const { context, time } = this.home;
    const deadline = write.expiresAt && write.expiresAt - time.correction;
    const timer = context.clock.timer(() => this.#attempt(write)).start(0);
    const expiry = context.clock.timer(
      () => this.#mayBeDone(write) || this.#end(write, { state: "failed", reason: "It has expired" }),
    );
    if (deadline !== undefined) expiry.start(Math.max(0, 1000 * (deadline - time.network)));
    this.#attempts.set(write, { timer, expiry, resolve, deadline, tries: 0, isBusy: false });
  }

  #attempt(write: Pending): void {
    const [{ home, node }, attempt] = [this, this.#attempts.get(write)];
    if (!attempt || attempt.isBusy || this.#queueOf(write.point)[0] !== write) return;
    const { sleepPeriod = 0 } = home.context.coordinator.node(node.address) ?? {};
    const pause = Math.min(RETRY.first * 2 ** attempt.tries++, RETRY.longest) + sleepPeriod;
    attempt.timer.start(pause);
    if (node.isLost) return;
    const isOwn = write.firstRun !== undefined || node.ledger.own(write.point) !== undefined;
    const standIn = isOwn ? undefined : node.ledger.standIns.find(write.point);
    if (isOwn && !node.run) return node.poll();
    // The earlier run may have carried it out and be running still, with this one started from a copy of its folder.
    if (write.firstRun !== undefined && write.firstRun !== node.run?.id && node.runs.probation > 0) {
      attempt.timer.start(Math.min(pause, Math.ceil(1000 * node.runs.probation)));
      return node.poll(write.firstRun);
    }
    if (!isOwn && !standIn) {
      // After a restart a plugin here may have yet to declare it.
      if (node.run)
        this.#end(write, {
          state: write.isSent ? "pending" : "failed",
          reason: "The node has no such control",
        });
      return;
    }
    if (!write.isSent || (isOwn && write.firstRun === undefined)) {
      if ((attempt.deadline ?? Infinity) <= home.time.network && !this.#mayBeDone(write)) return;
      attempt.isBusy = true;
      home.pending.onSending(node.eui64, write, isOwn ? node.run?.id : undefined);
      return afterSaving(home.context, () => {
        [attempt.isBusy, attempt.tries] = [false, 0];
        this.#attempt(write);
      });
    }
    if (!standIn) return this.#send(write, attempt);
    // Such a node knows of no expiry, so it is not asked again.
    if ((attempt.deadline ?? Infinity) <= home.time.network)
      return this.#end(write, { state: "pending", reason: UNTOLD });
    attempt.isBusy = true;
    attempt.timer.stop();
    standIn.write(write.value).then(
      () => this.#end(write, { state: "confirmed" }),
      (error: unknown) => {
        if (!(error instanceof NoAnswer))
          return this.#end(write, { state: "failed", reason: causeOf(error) });
        attempt.isBusy = false;
        attempt.timer.start(pause);
      },
    );
  }

  #send({ id, point, value, firstRun = 0, isRestored = false }: Pending, { deadline }: Attempt): void {
    const { run } = this.node;
    this.home.send(this.node, {
      ...{ kind: "write", id, epoch: this.home.time.epoch, run: run?.id ?? 0, firstRun, isRestored },
      expires: deadline === undefined ? 0 : Math.max(1, Math.floor(deadline / 1000)),
      ...{ control: digestOfName(point), value },
    });
  }

  /** It is told only when a restart can no longer bring the write back. */
  #end(write: Pending, outcome: WriteOutcome): void {
    const [{ home, node }, attempt, { point, value }] = [this, this.#attempts.get(write), write];
    if (!attempt) return;
    attempt.timer.stop();
    attempt.expiry.stop();
    this.#attempts.delete(write);
    home.pending.remove(node.eui64, write);
    afterSaving(home.context, () => {
      node.ledger.onWrite(point, { value, ...outcome });
      home.events.emit("written", { address: node.address, point, write: { value, ...outcome } });
      attempt.resolve?.(outcome);
    });
    const [next] = this.#queueOf(point);
    if (next) this.#attempts.get(next)?.timer.start(0);
  }
}
