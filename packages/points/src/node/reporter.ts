import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, seconds, type Timer } from "@rum-mesh/hal";
import {
  COORDINATOR,
  DataType,
  type DutyCycle,
  type Mac,
  type MacPort,
  type Message,
  type SendStatus,
} from "@rum-mesh/mac";
import { frameTime, slotOf } from "../pace";
import { cutTo, digestOfName } from "../point";
import type { Entry } from "../table";
import { encodeDeclarations, MAX_DECLARATION_BYTES } from "../wire/declarations";
import {
  type Ack,
  checkOf,
  decodePointsMessage,
  encodePointsMessage,
  HEADER,
  type PointsMessage,
  type Status,
} from "../wire/messages";
import { toWire } from "../wire/values";
import { dateRuns } from "./dating";
import { Feed } from "./feed";
import { Log } from "./log";
import { LogStore } from "./log-store";
import { NetworkTime } from "./network-time";
import { Session } from "./session";
import { Thrift } from "./thrift";
import { Writes } from "./writes";

/** In frame times, for each step of the short address. Nodes that publish at one instant then send 29 messages a second. */
const SLOT = { step: 8, longest: seconds(55) };
/** In frame times. With less, a backlog's messages collide with each other on their way. */
const BACKLOG_GAP = 3;
/** In frame times: a round trip that has not waited, and what each hop adds to it. */
const QUICK_TRIP = { base: 20, perHop: 2 };
/** So many values go in about one message, and need not be overtaken by the latest. */
const FEW = 10;
/** With more values than this held up, the latest go first. */
const MAX_WAITING = 256;
/** After the MAC has refused a message. Up to as much again is added at random. */
const PAUSE = seconds(2);
/** A message that the first hop has not taken by then puts the node in doubt. */
const STUCK = seconds(3);
/** How often a log in doubt is saved. */
const SAVE = seconds(5);
/** Further ones are dropped. The coordinator asks again. */
const MAX_REPLIES = 128;

/** A node's half: it logs the values of its points, and sends them until the coordinator has them on its disk. */
export class Reporter {
  readonly time: NetworkTime;
  readonly session: Session;
  name = "";
  entries: readonly Entry[] = [];
  declarations = encodeDeclarations([]);

  readonly #check: number;
  readonly #port: MacPort;
  readonly #store: LogStore;
  readonly #log: Log;
  readonly #feed: Feed;
  readonly #thrift: Thrift;
  readonly #writes: Writes;
  readonly #replies: PointsMessage[] = [];
  /** Those whose reasons for having no value are yet to be sent. */
  readonly #stale = new Set<Entry>();
  readonly #frameTime: Microseconds;
  readonly #timers: Record<"send" | "slot" | "stuck" | "save" | "sleep", Timer>;
  #isSending = false;
  #letSleep: (() => void) | undefined;

  constructor(
    private readonly context: NodeContext & { readonly mac: Mac; readonly dutyCycle?: DutyCycle },
    capacity: number,
  ) {
    const { mac, clock, board } = context;
    this.#frameTime = frameTime(board);
    this.#check = checkOf(board.eui64);
    this.#port = mac.port(DataType.points, (message) => this.#receive(message), { expectsReply: false });
    this.time = new NetworkTime(clock);
    this.#store = new LogStore(context);
    this.#log = new Log(this.#store.runIds.at(-1) ?? 0, this.#store.load(), capacity, () =>
      context.drop("log-full"),
    );
    this.#feed = new Feed(mac, this.#log, this.time, this);
    this.#thrift = new Thrift(context.dutyCycle, this.#feed, clock, () => this.#wake());
    this.#writes = new Writes(context, this.#store.runIds, this.time, (outcome, entry) => {
      const end = entry ? (this.#feed.latestOf(entry)?.number ?? -1) + 1 : 0;
      this.#reply({ ...outcome, end });
    });
    this.session = new Session(context, { onStatusDue: () => this.#wake(), onDoubt: () => this.save() });
    this.#timers = {
      send: clock.timer(() => this.#send()),
      slot: clock.timer(() => this.#release()),
      stuck: clock.timer(() => this.session.suspect()),
      save: clock.timer(() => this.#isAtRisk && this.save()),
      sleep: clock.timer(() => this.#sleep()),
    };
    let isOutside = true;
    // After a mere change of parent it is in the network again at once.
    const leaving = clock.timer(() => (isOutside = !mac.network));
    mac.on("left", () => {
      this.session.suspect();
      leaving.start(0);
    });
    mac.on("detached", () => this.session.suspect());
    mac.on("joined", () => {
      if (isOutside) this.session.close();
      else this.session.onMoved();
      isOutside = false;
      this.#wake();
    });
  }

  /** @throws RangeError if they are too long. */
  declare(entries: readonly Entry[]): void {
    const declarations = encodeDeclarations(entries.map(({ point }) => point));
    if (declarations.bytes.length > MAX_DECLARATION_BYTES)
      throw new RangeError(
        `A node's points take at most ${MAX_DECLARATION_BYTES} bytes to declare: shorten their texts`,
      );
    [this.entries, this.declarations] = [entries, declarations];
    if (this.context.mac.network) this.session.close();
  }

  onValue(entry: Entry): void {
    const { point } = entry;
    const [value, former] = [toWire(point, entry.value), this.#feed.latestOf(entry)];
    this.#feed.onValue(
      entry,
      this.#log.add(this.declarations, this.entries.indexOf(entry), this.time.uptime, value),
    );
    if (entry.reason === undefined) this.#stale.delete(entry);
    else this.#stale.add(entry);
    const { slot, save } = this.#timers;
    if (!save.running) save.start(SAVE);
    // A door or a valve is news at once. Measurements wait for the node's slot, for others were taken at the same instant.
    if (point.writable || (point.type !== "number" && former?.value !== value)) {
      this.#thrift.newsEnd = this.#log.current.end;
      slot.start(0);
    } else if (!slot.running) slot.start(this.#slot);
  }

  save(): void {
    if (this.session.isIgnored) return;
    const { current, runs } = this.#log;
    // Once the coordinator has told the time, the run's record need not follow the board's clock.
    if (current.startedAt === undefined || current.startedByBoard === undefined)
      current.startedByBoard = this.#startedByBoard;
    this.#store.save(runs);
  }

  get #startedByBoard(): number | undefined {
    const { rtc } = this.context.board;
    return rtc && Math.round(rtc.now() - this.time.uptime);
  }

  get #slot(): Microseconds {
    return slotOf(this.context, SLOT);
  }

  /** Also if its values wait long for their slot, or if it sleeps too long to hear that the way is cut. */
  get #isAtRisk(): boolean {
    if (this.#thrift.isWaiting) return true;
    return this.session.isInDoubt || Math.max(this.#slot, this.context.mac.sleep?.period ?? 0) > SAVE;
  }

  get #quickTrip(): Microseconds {
    return (QUICK_TRIP.base + QUICK_TRIP.perHop * (this.context.mac.network?.hops ?? 0)) * this.#frameTime;
  }

  #release(): void {
    const [feed, { end }] = [this.#feed, this.#log.current];
    if (this.session.isOpen && feed.due - feed.next > MAX_WAITING) feed.passOver();
    feed.due = end;
    this.#wake();
  }

  #reply(message: PointsMessage): void {
    if (this.#replies.length < MAX_REPLIES) this.#replies.push(message);
    this.#release();
  }

  #wake(): void {
    if (!this.#timers.send.running) this.#timers.send.start(0);
  }

  /** One message at a time, so that what is the most urgent is chosen late. */
  #send(): void {
    const message = this.#isSending || !this.context.mac.network ? undefined : this.#nextMessage();
    if (!message) return;
    this.#isSending = true;
    if (message.kind === "values") this.session.onValuesSent();
    else if (message.kind !== "name" && message.kind !== "stale") this.#stayAwake();
    this.#timers.stuck.start(STUCK);
    this.#port.send(COORDINATOR, encodePointsMessage(message, this.#check), (status) =>
      this.#onSent(message, status),
    );
  }

  /** A control's value goes ahead of the confirmation of its write. */
  #nextMessage(): PointsMessage | undefined {
    const [{ session }, feed] = [this, this.#feed];
    if (this.#thrift.mustWait(session.isStatusDue || this.#replies.length > 0)) return undefined;
    if (this.#replies[0]?.kind === "name") return this.#replies.shift();
    if (session.isStatusDue) return this.#status();
    if (!session.isOpen) return this.#replies.shift();
    const inTurn = this.#replies.length === 0 ? this.#thrift.backlog() : undefined;
    return inTurn ?? this.#reason() ?? feed.values() ?? this.#replies.shift() ?? feed.backlog();
  }

  /** It goes ahead of its value, so that whoever hears that a point is stale knows why. */
  #reason(): PointsMessage | undefined {
    for (const entry of this.#stale) {
      this.#stale.delete(entry);
      const { number } = this.#feed.latestOf(entry) ?? {};
      if (number === undefined || entry.reason === undefined) continue;
      const reason = cutTo(this.context.mac.maxPayload - HEADER.stale, entry.reason);
      return {
        kind: "stale",
        run: this.#log.current.id,
        point: digestOfName(entry.point.name),
        number,
        reason,
      };
    }
    return undefined;
  }

  #onSent(message: PointsMessage, status: SendStatus): void {
    this.#isSending = false;
    this.#timers.stuck.stop();
    if (status === "sent")
      return void this.#timers.send.start(message.kind === "backlog" ? BACKLOG_GAP * this.#frameTime : 0);
    if (message.kind === "values") this.#feed.putBack(message);
    this.session.suspect();
    this.#timers.send.start(PAUSE + this.context.board.random.below(PAUSE));
  }

  #status(): Status {
    const { current, old } = this.#log;
    this.session.onStatusSent();
    return {
      ...{ kind: "status", run: current.id, digest: this.declarations.digest, uptime: this.time.uptime },
      ...{ epoch: this.time.epoch, earliest: this.time.earliest },
      ...{
        first: current.first,
        end: this.#feed.next,
        held: this.#feed.latest.length,
        isNamed: this.name !== "",
      },
      ...{ oldRun: old?.id ?? 0, oldFirst: old?.first ?? 0, oldEnd: old?.end ?? 0 },
    };
  }

  /** Else the answer would wait at the parent for the next wake. */
  #stayAwake(): void {
    const { sleep } = this.context.mac;
    if (!sleep) return;
    this.#letSleep ??= sleep.hurry();
    const patience = this.time.isSet ? 2 : 2 ** Math.min(1 + this.time.trips.length, 4);
    this.#timers.sleep.start(patience * this.#quickTrip);
  }

  #sleep(): void {
    this.#letSleep?.();
    this.#letSleep = undefined;
  }

  #receive({ origin, payload }: Message): void {
    const { mac, drop } = this.context;
    // On a coordinator with points of its own, all the nodes' messages come by here too.
    if (origin !== COORDINATOR) return mac.role === "coordinator" ? undefined : drop("not-from-coordinator");
    const message = decodePointsMessage(payload);
    if (message.kind === "malformed") return drop(message.reason);
    if ((message.check ?? this.#check) !== this.#check) return drop("other-eui64");
    const run = "run" in message ? message.run : 0;
    if (run !== 0 && !this.#store.runIds.includes(run)) drop("unknown-run");
    switch (message.kind) {
      case "poll":
        if (run !== 0 && !this.#log.runs.some(({ id }) => id === run)) return;
        if (!message.isStranger)
          return run === 0 || run === this.#log.current.id ? this.session.ask() : undefined;
        return this.session.isOpen ? this.session.close() : undefined;
      case "ack":
        return this.#onAck(message);
      case "fetch":
        return this.#feed.onFetch(message) ? this.#wake() : this.session.ask(PAUSE);
      case "describe":
        return this.#describe(message.digest, message.offset);
      case "write":
        // The coordinator sends it again after the status.
        if (!this.#writes.take(message, this.entries) && this.session.isOpen) this.session.ask();
        return;
      default:
    }
  }

  #onAck(ack: Ack): void {
    const [{ session, time }, log, feed] = [this, this.#log, this.#feed];
    if (ack.run !== log.current.id || !time.take(ack, this.#quickTrip / 1000)) return;
    const { old, current } = log;
    if (time.isSet) dateRuns(log, time.offset + time.correction, this.#startedByBoard);
    if (ack.isOnHold) {
      session.onAnswer("on-hold");
      return void this.#timers.sleep.start(0);
    }
    log.forget(current, Math.min(ack.stored, feed.next));
    if (old?.id === ack.oldRun) log.forget(old, Math.min(ack.oldStored, old.end));
    this.#store.tidy();

    const isUsable = time.isSet && ack.understands;
    // After an absence the tree has the whole network's backlog to carry, which only the coordinator can pace.
    const isBehind = isUsable && !session.isOpen && current.end - feed.next > FEW + this.entries.length;
    if (isBehind) feed.passOver();
    if (ack.wantsLatest) feed.sendLatest();
    // Nothing shows whether a reason has arrived, so after any doubt they all go again.
    if (ack.wantsLatest || session.isInDoubt)
      for (const entry of this.entries) if (entry.reason !== undefined) this.#stale.add(entry);
    if (ack.wantsName) this.#replies.unshift({ kind: "name", name: this.name });
    const isComplete = ack.isComplete && !isBehind && !log.old;
    session.onAnswer(!isUsable ? "unusable" : isComplete ? "complete" : "incomplete");
    if (log.old && log.old !== old) session.ask();
    this.#wake();
    // After the values that have waited for this, so that its parent sends it to sleep at once.
    if (isUsable && isComplete) this.#timers.sleep.start(0);
  }

  #describe(digest: number, offset: number): void {
    const { bytes } =
      [this, ...this.#log.runs.flatMap(({ chunks }) => chunks)].find(
        ({ declarations }) => declarations.digest === digest,
      )?.declarations ?? {};
    if (!bytes) return;
    const part = bytes.slice(offset, offset + this.context.mac.maxPayload - HEADER.description);
    this.#reply({ kind: "description", digest, length: bytes.length, offset, bytes: part });
  }
}
