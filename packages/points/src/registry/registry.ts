import { printable } from "@rum-mesh/bytes";
import { causeOf, Emitter } from "@rum-mesh/core";
import { type Microseconds, seconds, type Timer } from "@rum-mesh/hal";
import { COORDINATOR, DataType, type Message } from "@rum-mesh/mac";
import type { Points } from "../api";
import type { PointValue } from "../point";
import { checkOf, decodePointsMessage, encodePointsMessage } from "../wire/messages";
import type {
  PointRegistry,
  PointRegistryEvents,
  PointRegistryOptions,
  PointState,
  WriteOptions,
  WriteOutcome,
} from "./api";
import { CatchUp } from "./catch-up";
import { Cursors } from "./cursor";
import { Declared } from "./declared";
import type {
  Appending,
  ClockStep,
  HistoryQuery,
  OverviewQuery,
  PointReading,
  StoredReading,
} from "./history";
import type { Context, Home } from "./home";
import { memoryPoints } from "./memory";
import { Names } from "./names";
import { overview } from "./overview";
import { pages } from "./pages";
import { PendingWrites } from "./pending";
import { Poller } from "./poller";
import { Session } from "./session";
import { Timekeeper } from "./timekeeper";
import { Twinned } from "./twinned";

const MAX_NAME_LENGTH = 64;
const NO_POINTS: readonly PointState[] = [];
/** A clock that keeps stepping is named, and passed on to the nodes, only this often. */
const STEP_NOTICE = seconds(60);

export class Registry extends Emitter<PointRegistryEvents> implements PointRegistry {
  readonly now: () => number;
  readonly #home: Home & { isFull: boolean };
  readonly #poller: Poller;
  readonly #passOnStep: Timer;
  /** By short address. */
  readonly #sessions = new Map<number, Session>();
  #hasWarned = false;
  #stepPassedOnAt = -Infinity;

  constructor(
    private readonly context: Context,
    options: PointRegistryOptions,
  ) {
    super();
    const { board, clock, mac, coordinator } = context;
    const { store = memoryPoints({ storage: board.storage }) } = options;
    const port = mac.port(DataType.points, (message) => this.#receive(message));
    const time = new Timekeeper(context, options, store, (by, step) => this.#onClockStep(by, step));
    this.now = time.now;
    this.#home = {
      ...{ context, events: this, store, time, isFull: false },
      ...{
        names: new Names(board.storage),
        declared: new Declared(board.storage),
        cursors: new Cursors(store),
      },
      ...{
        catchUp: new CatchUp(context),
        pending: new PendingWrites(context),
        twinned: new Twinned(context),
      },
      send: ({ address, check }, message) => port.send(address, encodePointsMessage(message, check)),
      record: (readings, appending) => this.#record(readings, appending),
      storing: (action) => this.#storing(action),
    };
    this.#poller = new Poller(context);
    this.#passOnStep = clock.timer(() => {
      this.#stepPassedOnAt = clock.now();
      this.#poller.begin([...this.#sessions.values()], ({ address }) => this.declares(address), 1);
    });
    mac.on("joined", () => {
      const sessions = [COORDINATOR, ...coordinator.nodes().map(({ address }) => address)].flatMap(
        (address) => this.#sessionIfKnown(address) ?? [],
      );
      this.#poller.begin(sessions, ({ run, address }) => !run && this.declares(address));
    });
    // One event stands for a whole branch.
    const review = clock.timer(() => this.#sessions.forEach((session) => session.reviewPresence()));
    coordinator.on("lost", () => review.running || review.start(0));
    for (const event of ["changed", "associated"] as const)
      coordinator.on(event, () => review.running || review.start(seconds(1)));
    coordinator.on("removed", ({ address, eui64 }) => {
      this.#sessions.get(address)?.onRemoved();
      this.#home.twinned.delete(eui64);
      this.#sessions.delete(address);
      this.#storing(() => this.#home.declared.set(eui64, undefined));
      this.emit("declared", { address });
    });
  }

  points(address: number): readonly PointState[] {
    return this.#sessionIfKnown(address)?.ledger.states.points ?? NO_POINTS;
  }

  settings(address: number): readonly PointState[] {
    return this.#sessionIfKnown(address)?.ledger.states.settings ?? NO_POINTS;
  }

  startedAt(address: number): Microseconds | undefined {
    return this.#sessions.get(address)?.start?.at;
  }

  declares(address: number): boolean {
    const eui64 = this.#eui64Of(address);
    return eui64 !== undefined && this.#home.declared.of(eui64) !== undefined;
  }

  write(address: number, point: string, value: PointValue, options?: WriteOptions): Promise<WriteOutcome> {
    return this.#session(address).writes.add(point, value, options);
  }

  history(address: number, point: string, query?: HistoryQuery): PointReading[] {
    return this.#home.store.history(this.#knownEui64(address), point, query);
  }

  async read(address: number, point: string, query: OverviewQuery = {}): Promise<PointReading[]> {
    return this.#read(this.#knownEui64(address), point, checked(query));
  }

  pages(
    address: number,
    points: readonly string[],
    query: OverviewQuery = {},
  ): AsyncIterable<PointReading[]> {
    const eui64 = this.#knownEui64(address);
    const readers = points.map((point) => (part: HistoryQuery) => this.#read(eui64, point, part));
    return pages(readers, checked(query));
  }

  storedAfter(serial: number, limit: number): Promise<StoredReading[]> {
    return this.#home.store.storedAfter(serial, limit);
  }

  get lastSerial(): number {
    return this.#home.store.lastSerial;
  }

  isBehind(address: number): boolean {
    return this.#sessions.get(address)?.isBehind ?? false;
  }

  conflicts(): { eui64: bigint; message: string }[] {
    return [...this.#sessions.values()].flatMap(({ eui64, conflict }) =>
      conflict === undefined ? [] : { eui64, message: conflict },
    );
  }

  name(address: number): string | undefined {
    const eui64 = this.#eui64Of(address);
    return (eui64 !== undefined && this.#home.names.get(eui64)) || undefined;
  }

  setName(address: number, name: string, { fromNode = false } = {}): void {
    if (!fromNode && printable(name) !== name)
      throw new RangeError(`A name cannot hold control characters: "${printable(name)}"`);
    if (name.length > MAX_NAME_LENGTH)
      throw new RangeError(
        `A name has at most ${MAX_NAME_LENGTH} characters, and this one has ${name.length}`,
      );
    const eui64 = this.#knownEui64(address);
    try {
      this.#home.names.set(eui64, name);
    } finally {
      this.emit("named", { address, name, fromNode });
    }
  }

  standIn(address: number): Points {
    return this.#session(address).ledger.standIns;
  }

  stop(): void {
    for (const { writes } of this.#sessions.values()) writes.stop();
  }

  async #read(eui64: bigint, point: string, query: OverviewQuery): Promise<PointReading[]> {
    const [{ store }, { since, until, step }] = [this.#home, query];
    if (store.read) return store.read(eui64, point, query);
    if (step === undefined) return store.history(eui64, point, query);
    return overview(store.history(eui64, point, { since, until }), query);
  }

  #receive({ origin, payload }: Message): void {
    const message = decodePointsMessage(payload);
    if (message.kind === "malformed") return this.context.drop(message.reason);
    const eui64 = this.#sessions.get(origin)?.eui64 ?? this.#eui64Of(origin);
    if (eui64 === undefined) return this.context.drop("unknown-node");
    if (message.check !== undefined && message.check !== checkOf(eui64))
      return this.context.drop("other-eui64");
    if (message.kind !== "name") return this.#session(origin).receive(message);
    if (this.#home.names.has(eui64)) return;
    this.#storing(() => this.setName(origin, message.name.slice(0, MAX_NAME_LENGTH), { fromNode: true }));
  }

  #onClockStep(by: number, step: ClockStep | undefined): void {
    const { clock, warn } = this.context;
    for (const { ledger } of this.#sessions.values()) ledger.onClockStep(step);
    const wait = Math.max(0, this.#stepPassedOnAt + STEP_NOTICE - clock.now());
    if (!this.#passOnStep.running) this.#passOnStep.start(wait);
    if (wait > 0) return;
    const effect = step ? "The readings that it has dated move with it" : "Earlier readings keep their times";
    warn(
      `The clock has gone ${by > 0 ? "ahead" : "back"} by ${Math.round(Math.abs(by) / 1000)} s. ${effect}`,
    );
  }

  #eui64Of(address: number): bigint | undefined {
    return address === COORDINATOR ? this.context.board.eui64 : this.context.coordinator.node(address)?.eui64;
  }

  #knownEui64(address: number): bigint {
    const eui64 = this.#eui64Of(address);
    if (eui64 === undefined) throw new RangeError(`There is no node with the short address ${address}`);
    return eui64;
  }

  #sessionIfKnown(address: number): Session | undefined {
    const session = this.#sessions.get(address);
    const eui64 = session ? undefined : this.#eui64Of(address);
    if (eui64 === undefined) return session;
    const { declared, pending } = this.#home;
    return declared.of(eui64) || pending.of(eui64).length > 0 ? this.#session(address) : undefined;
  }

  #session(address: number): Session {
    const session =
      this.#sessions.get(address) ?? new Session(this.#home, address, this.#knownEui64(address));
    this.#sessions.set(address, session);
    return session;
  }

  #record(readings: readonly PointReading[], options: Appending): boolean {
    // A store that is done at once must not take a listener's fault for its own.
    let state = "appending" as "appending" | "done" | "appended";
    const announce = (): void => {
      options.done?.();
      for (const reading of readings) this.emit("reading", reading);
    };
    const done = () => (state === "appended" ? announce() : void (state = "done"));
    this.#home.isFull = !this.#storing(() => (this.#home.store.append(readings, { ...options, done }), true));
    if (state === "done") announce();
    state = "appended";
    if (!this.#home.isFull) this.#hasWarned = false;
    return !this.#home.isFull;
  }

  /** Warns once for each spell of failures. */
  #storing<Result>(action: () => Result): Result | undefined {
    try {
      return action();
    } catch (error) {
      if (!this.#hasWarned) this.context.warn(`Readings cannot be stored: ${causeOf(error)}`);
      this.#hasWarned = true;
      return undefined;
    }
  }
}

function checked(query: OverviewQuery): OverviewQuery {
  const { step = 1 } = query;
  if (!(step >= 1)) throw new RangeError(`A step cannot be ${step} ms`);
  return query;
}
