import { Emitter, type NodeContext } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import {
  checkPayload,
  DataType,
  encodeDatagram,
  MAX_ADDRESS,
  Offset,
  type Role,
  SLEEPY_BIT,
} from "@rum-mesh/mac-frames";
import type {
  Mac,
  MacEvents,
  MacPort,
  Message,
  Network,
  PingResult,
  SendOptions,
  SendStatus,
  Sleep,
} from "./api";
import { NUMBERS, readSequence, RepeatFilter } from "./link/delivery";
import type { Link } from "./link/link";
import type { Neighbour } from "./link/neighbour";
import { type Done, Kind, Packet, ROUNDS } from "./link/packet";
import { DelayQueue, fail } from "./link/queue";
import { checkRange } from "./options";
import { Pinger } from "./ping";
import type { MessageSeam, MessageType, SendFilter } from "./seams";

/** With this many messages delayed by send filters, a further one fails as `queue-full`. */
const MAX_DELAYED = 1024;

/** The type of the upkeep between two neighbours. */
export const UPKEEP: MessageType = { scope: "neighbour", isUrgent: true, expectsReply: false };

/** The type of what crosses the tree, and is of use only now. */
export const PERISHABLE: MessageType = { scope: "tree", isKept: false };

/** What differs between the roles. */
export interface Routing {
  readonly role: Role;
  readonly network: Network | undefined;
  children(): number[];
  /** Sends a message of this node's own towards its final destination. */
  route(message: Packet): void;
  /** Sends one that has passed the filters: to the parent, or down from the coordinator. */
  depart(message: Packet): void;
}

/** A sleeping node, as its endpoint sees it. */
interface Sleeping extends Sleep {
  /** Something has come or gone that a further frame may follow. */
  expectMore(): void;
}

interface Registered {
  how: MessageType;
  listeners: readonly ((message: Message) => void)[];
}

/** Where messages begin and end: the {@link Mac} that applications see, and the types that extensions define. */
export class Endpoint extends Emitter<MacEvents> implements Mac, MessageSeam {
  sleep: Sleeping | undefined;

  readonly #context: NodeContext;
  readonly #link: Link;
  readonly #routing: Routing;
  readonly #types: (Registered | undefined)[] = [];
  readonly #pinger: Pinger;
  readonly #missed: MacPort;
  /** The number of the last message to each destination. */
  readonly #numbers = new Map<number, number>();
  #repeats: RepeatFilter | undefined;
  #filters: readonly SendFilter[] | undefined;
  #delayed: DelayQueue | undefined;

  constructor(context: NodeContext, link: Link, routing: Routing) {
    super();
    this.#context = context;
    this.#link = link;
    this.#routing = routing;
    this.port(DataType.application, (message) => this.emit("data", message));
    this.#pinger = new Pinger(context.clock, link, this);
    this.#missed = this.define(DataType.missed, UPKEEP, (message) => this.#resend(message));
  }

  get network(): Network | undefined {
    return this.#routing.network;
  }

  get role(): Role {
    return this.#routing.role;
  }

  get maxPayload(): number {
    return this.#link.maxPayload;
  }

  children(): number[] {
    return this.#routing.children();
  }

  send(destination: number, payload: Uint8Array, options: SendOptions = {}): Promise<SendStatus> {
    const { expectsReply = this.hasListener("data") } = options;
    return new Promise((resolve) =>
      this.#originate(DataType.application, { scope: "tree", expectsReply }, destination, payload, resolve),
    );
  }

  ping(destination: number, { timeout }: { timeout?: Microseconds } = {}): Promise<PingResult> {
    return new Promise((resolve) => {
      checkAddress(destination);
      this.#pinger.ping(destination, timeout, resolve);
    });
  }

  port(type: number, listener?: (message: Message) => void, options: SendOptions = {}): MacPort {
    const { scope = "tree", isKept, isUrgent } = this.#types[type]?.how ?? {};
    return this.define(type, { scope, isKept, isUrgent, ...options }, listener);
  }

  define(type: number, given: MessageType, listener?: (message: Message) => void): MacPort {
    checkRange("A data type", type, 1, SLEEPY_BIT - 1);
    const how = given.expectsReply === undefined && listener ? { ...given, expectsReply: true } : given;
    this.#types[type] = { how, listeners: (this.#types[type]?.listeners ?? []).concat(listener ?? []) };
    return { send: (destination, payload, done) => this.#originate(type, how, destination, payload, done) };
  }

  filter(filter: SendFilter): () => void {
    this.#filters = [...(this.#filters ?? []), filter];
    return () => {
      const others = this.#filters?.filter((other) => other !== filter) ?? [];
      this.#filters = others.length > 0 ? others : undefined;
    };
  }

  /** Has the filters see a message that leaves for the parent, or down from the coordinator. */
  submit(message: Packet): void {
    if (!this.#filters) return this.#routing.depart(message);
    let delay = 0;
    for (const filter of this.#filters) {
      const verdict = filter(message);
      if (verdict === "refuse") return fail(this.#context, message, "queue-full");
      if (verdict > delay) delay = verdict;
    }
    if (delay === 0) return this.#routing.depart(message);
    this.#delayed ??= new DelayQueue(this.#context, MAX_DELAYED, (packet) => {
      packet.since = this.#link.clock.now();
      this.#routing.depart(packet);
    });
    this.#delayed.add(message, delay);
  }

  /** Takes note of any data frame that has come. Tells whether it is for this neighbour alone, and not for the tree. */
  receive(packet: Packet, from: Neighbour): boolean {
    const how = this.#types[packet.type]?.how;
    packet.isKept = isKept(how);
    packet.isRepeat &&= packet.isKept;
    const sequence = packet.bytes[Offset.sequence] as number;
    const missed = from.history.missedBefore(sequence);
    if (from.isExtended && from.relation) {
      if (packet.isKept) from.noteMessage(packet.since);
      if (missed > 0) this.#missed.send(from.address, Uint8Array.of(sequence, missed));
    }
    return how?.scope === "neighbour";
  }

  /** Hands a frame that is for this node to the listeners of its type. */
  deliver(packet: Packet): void {
    const [{ origin }, link, registered] = [packet, this.#link, this.#types[packet.type]];
    if (!registered?.listeners.length) return this.#context.drop("unknown-data-type");
    const isNeighbourly = registered.how.scope === "neighbour";
    if (origin > MAX_ADDRESS || (isNeighbourly && origin !== packet.source))
      return this.#context.drop("bad-origin");
    if (packet.isKept && (this.#repeats ??= new RepeatFilter()).isDelivered(packet, packet.since))
      return this.#context.drop("duplicate");
    if (!isNeighbourly) this.sleep?.expectMore();
    const message = { origin, payload: packet.payload, rssi: link.rssi, lqi: link.lqi };
    for (const listener of registered.listeners) listener(message);
  }

  /** Fails what the filters have delayed. */
  flush(): void {
    this.#delayed?.flush();
  }

  stop(): void {
    this.#pinger.stop();
  }

  #originate(
    type: number,
    how: MessageType,
    destination: number,
    payload: Uint8Array,
    done: Done | undefined,
  ): void {
    if (!(payload instanceof Uint8Array))
      throw new TypeError("A payload is a Uint8Array: encode text with TextEncoder");
    checkPayload(payload, this.maxPayload);
    checkAddress(destination);
    const [link, isNeighbourly] = [this.#link, how.scope === "neighbour"];
    // A node that leaves still tells its children so.
    const origin = isNeighbourly ? link.address : this.network?.address;
    if (origin === undefined || origin > MAX_ADDRESS) {
      this.#context.drop("not-joined");
      return done?.("not-joined");
    }
    const bytes = encodeDatagram(origin, destination, type, payload);
    const packet = new Packet(
      bytes,
      isNeighbourly && how.isUrgent ? Kind.upkeep : Kind.own,
      link.clock.now(),
    );
    packet.isKept = isKept(how);
    packet.number = packet.isKept ? this.#nextNumber(destination) : link.nextSequence() % NUMBERS;
    packet.maxRounds = how.rounds ?? ROUNDS;
    packet.gap = how.gap ?? 0;
    packet.done = how.expectsReply && this.sleep ? this.#thenListen(done) : done;
    if (isNeighbourly) return link.neighbour(destination).send(packet);
    if (destination !== origin || how.isEchoed) return this.#routing.route(packet);
    // Through a timer, so that a listener that answers itself cannot overflow the stack.
    this.#context.clock.timer(() => this.deliver(packet)).start(0);
    done?.("sent");
  }

  #nextNumber(destination: number): number {
    const last = this.#numbers.get(destination) ?? this.#context.board.random.below(NUMBERS);
    this.#numbers.set(destination, (last + 1) % NUMBERS);
    return last;
  }

  #thenListen(done: Done | undefined): Done {
    return (status) => {
      this.sleep?.expectMore();
      done?.(status);
    };
  }

  /** A neighbour never got some frames that this node took for acknowledged. */
  #resend({ origin, payload: [sequence = 0, missed = 0] }: Message): void {
    const neighbour = this.#link.neighbour(origin);
    for (const bytes of neighbour.history.takeMissed(sequence, missed)) {
      const packet = new Packet(bytes, Kind.passing, this.#link.clock.now());
      readSequence(packet, bytes, true);
      packet.isKept = packet.isRepeat = isKept(this.#types[packet.type]?.how);
      if (packet.isKept) neighbour.send(packet);
    }
  }
}

function isKept(how: MessageType | undefined): boolean {
  return !how || (how.scope === "tree" && how.isKept !== false);
}

function checkAddress(address: number): void {
  if (typeof address !== "number") throw new RangeError(`A short address is a number, not ${typeof address}`);
  checkRange("A short address", address, 0, MAX_ADDRESS);
}
