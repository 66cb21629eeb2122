import { printable } from "@rum-mesh/bytes";
import { causeOf, Emitter, type NodeContext } from "@rum-mesh/core";
import { milliseconds } from "@rum-mesh/hal";
import { COORDINATOR, type Coordinator, DataType, type Mac, type MacPort, type Message } from "@rum-mesh/mac";
import type { StandIns } from "../api";
import { type PointValue } from "../point";
import { decodePointsMessage, encodePointsMessage } from "../wire/messages";
import type {
  PointRegistry,
  PointRegistryEvents,
  PointRegistryOptions,
  PointState,
  WriteOutcome,
} from "./api";
import { Declared } from "./declared";
import {
  type HistoryQuery,
  memoryPoints,
  type OverviewQuery,
  type PointReading,
  type PointStore,
} from "./history";
import { Ledger, unitOf } from "./ledger";
import { Names } from "./names";
import { Remote } from "./remote";
import { overview } from "./summary";
import { Timekeeper } from "./timekeeper";

/** From one node to the next in the roll call, which would else fill every queue. */
const ROLL_CALL_STEP = milliseconds(250);
const MAX_NAME_LENGTH = 64;
const NO_POINTS: readonly PointState[] = [];
const ITSELF = { sleepy: false, sleepPeriod: undefined, lost: false };

type Context = NodeContext & { readonly mac: Mac; readonly coordinator: Coordinator };

export class Registry extends Emitter<PointRegistryEvents> implements PointRegistry {
  readonly #store: PointStore;
  readonly now: () => number;
  readonly #port: MacPort;
  readonly #names: Names;
  readonly #declared: Declared;
  /** By short address. */
  readonly #ledgers = new Map<number, Ledger>();
  #nextId: number | undefined;
  #isStoreFailing = false;

  constructor(
    private readonly context: Context,
    { store, now }: PointRegistryOptions,
  ) {
    super();
    const { board, clock, mac, coordinator } = context;
    this.#store = store ?? memoryPoints();
    const shown = now ?? (() => Math.floor(clock.now() / 1000));
    this.now = new Timekeeper(shown, this.#store, (by, isRewound) => {
      if (isRewound) for (const ledger of this.#ledgers.values()) ledger.onRewound();
      const effect = isRewound ? "are put before it" : "keep their times, and new ones follow them";
      if (now)
        context.warn(`The clock has gone back by ${Math.round(by / 1000)} s. Later readings ${effect}`);
    }).now;
    this.#names = new Names(board.storage);
    this.#declared = new Declared(board.storage);
    this.#port = mac.port(DataType.points, (message) => this.#receive(message));
    mac.on("joined", () =>
      this.#callRoll(coordinator.nodes().filter(({ eui64 }) => this.#declared.of(eui64))),
    );
    coordinator.on("removed", ({ address, eui64 }) => {
      this.#ledgers.get(address)?.remote?.stop("The node has been removed");
      this.#ledgers.delete(address);
      this.#storing(() => this.#declared.set(eui64, undefined));
      this.emit("declared", { address });
    });
  }

  points(address: number): readonly PointState[] {
    return (this.#ledgers.get(address) ?? this.#ledgerIfDeclared(address))?.states ?? NO_POINTS;
  }

  write(address: number, point: string, value: PointValue): Promise<WriteOutcome> {
    return this.#ledger(address).write(point, value);
  }

  history(address: number, point: string, query?: HistoryQuery): PointReading[] {
    return this.#store.history(this.#knownEui64(address), point, query);
  }

  async read(address: number, point: string, query: OverviewQuery = {}): Promise<PointReading[]> {
    const [eui64, { since, limit, step }] = [this.#knownEui64(address), query];
    if (step !== undefined && !(step >= 1)) throw new RangeError(`A step cannot be ${step} ms`);
    if (this.#store.read) return this.#store.read(eui64, point, query);
    return overview(
      this.#store.history(eui64, point, step === undefined ? { since, limit } : { since }),
      query,
    );
  }

  name(address: number): string | undefined {
    const eui64 = this.#eui64Of(address);
    return (eui64 !== undefined && this.#names.get(eui64)) || undefined;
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
      this.#names.set(eui64, name);
    } finally {
      this.emit("named", { address, name, fromNode });
    }
  }

  standIn(address: number): StandIns {
    return this.#ledger(address).standIns;
  }

  stop(): void {
    for (const { remote } of this.#ledgers.values()) remote?.stop("The coordinator has stopped");
  }

  #receive({ origin, payload }: Message): void {
    const message = decodePointsMessage(payload);
    if (message.kind === "malformed") return this.context.drop(message.reason);
    const eui64 = this.#eui64Of(origin);
    if (eui64 === undefined) return this.context.drop("unknown-node");
    const name = message.kind === "hello" && !this.name(origin) && message.name?.slice(0, MAX_NAME_LENGTH);
    if (name) this.#storing(() => this.setName(origin, name, { fromNode: true }));
    const ledger = this.#ledger(origin);
    (ledger.remote ??= this.#remote(origin, eui64, ledger)).receive(message);
  }

  #callRoll(nodes: { readonly address: number }[]): void {
    const next = this.context.clock.timer(() => {
      const node = nodes.shift();
      if (node) this.#ledgerIfDeclared(node.address)?.remote?.callRoll();
      if (node) next.start(ROLL_CALL_STEP);
    });
    if (nodes.length > 0) next.start(ROLL_CALL_STEP);
  }

  #eui64Of(address: number): bigint | undefined {
    return address === COORDINATOR ? this.context.board.eui64 : this.context.coordinator.node(address)?.eui64;
  }

  #knownEui64(address: number): bigint {
    const eui64 = this.#eui64Of(address);
    if (eui64 === undefined) throw new RangeError(`There is no node with the short address ${address}`);
    return eui64;
  }

  #ledgerIfDeclared(address: number): Ledger | undefined {
    const eui64 = this.#eui64Of(address);
    return eui64 !== undefined && this.#declared.of(eui64) ? this.#ledger(address) : undefined;
  }

  #ledger(address: number): Ledger {
    const known = this.#ledgers.get(address);
    if (known) return known;
    const eui64 = this.#knownEui64(address);
    const ledger = new Ledger({
      now: this.now,
      drop: this.context.drop,
      newest: (point) => this.#storing(() => this.#store.history(eui64, point, { limit: 1 })[0]),
      record: (arrivals) => {
        const name = this.#names.get(eui64);
        this.#record(
          arrivals.map(({ point, value, time }) => ({
            time,
            eui64,
            address,
            name,
            point: point.name,
            value,
            units: unitOf(point),
            ...(point.madeUp && { madeUp: true }),
          })),
        );
      },
      onDeclared: () => this.emit("declared", { address }),
      onChanged: (point) => this.emit("changed", { address, point }),
    });
    if (this.#declared.of(eui64)) ledger.remote = this.#remote(address, eui64, ledger);
    this.#ledgers.set(address, ledger);
    return ledger;
  }

  #remote(address: number, eui64: bigint, ledger: Ledger): Remote {
    const { context } = this;
    const home = {
      context,
      now: this.now,
      entry: () => (address === COORDINATOR ? ITSELF : context.coordinator.node(address)),
      send: (message) => this.#port.send(address, encodePointsMessage(message)),
      nextId: () => (this.#nextId = ((this.#nextId ?? context.board.random.below(2 ** 32)) + 1) >>> 0),
      known: (digest) => this.#declared.withDigest(digest),
      onDeclared: (declarations) => {
        this.#storing(() => this.#declared.set(eui64, declarations));
        ledger.onDeclared();
      },
      onValues: (arrivals) => ledger.enter(arrivals),
    } satisfies ConstructorParameters<typeof Remote>[0];
    return new Remote(home, this.#declared.of(eui64));
  }

  #record(readings: readonly PointReading[]): void {
    const isStored = this.#storing(() => {
      this.#store.append(readings);
      this.#isStoreFailing = false;
      return true;
    });
    for (const reading of readings) {
      if (!isStored) this.context.drop("reading-not-stored");
      this.emit("reading", reading);
    }
  }

  /** A full or broken disk must not stop the network. Warns once for each spell of failures. */
  #storing<Result>(action: () => Result): Result | undefined {
    try {
      return action();
    } catch (error) {
      if (!this.#isStoreFailing) this.context.warn(`Readings cannot be stored: ${causeOf(error)}`);
      this.#isStoreFailing = true;
      return undefined;
    }
  }
}
