import { Emitter, type NodeContext } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import {
  checkPayload,
  DataType,
  EMPTY,
  encodeDatagram,
  MAX_ADDRESS,
  Offset,
  type Role,
  SLEEPY_BIT,
} from "@rum-mesh/mac-frames";
import type * as api from "./api";
import { DelayQueue } from "./link/delay-queue";
import { NUMBERS, readSequence, RepeatFilter } from "./link/delivery";
import { type ControlFrame, Link, type LinkRole } from "./link/link";
import type { Neighbour } from "./link/neighbour";
import { type Done, Kind, Packet, ROUNDS } from "./link/packet";
import { Pinger } from "./ping";
import type { MessageSeam, MessageType, SeamEvents, SendFilter } from "./seams";
import { checkRange } from "./wiring";

/** The type of the upkeep between two neighbours. */
export const UPKEEP: MessageType = { scope: "neighbour", isUrgent: true, expectsReply: false };
/** The same, for a frame that is not worth a second round. */
export const UPKEEP_ONCE: MessageType = { ...UPKEEP, rounds: 1 };
/** The type of what crosses the tree, and is of use only now. */
export const PERISHABLE: MessageType = { scope: "tree", isKept: false };

type Listener = (message: api.Message) => void;

/** What every role is: where messages begin and end, as applications see it and as extensions do. */
export abstract class Endpoint
  extends Emitter<api.MacEvents & SeamEvents>
  implements api.Mac, MessageSeam, LinkRole
{
  abstract readonly network: api.Network | undefined;
  home: api.Home | undefined;
  readonly link: Link;
  /** It is told when something has come or gone that a further frame may follow. */
  sleep: (api.Sleep & { expectMore(): void }) | undefined;

  readonly #types = new Map<number, { readonly how: MessageType; readonly listeners: readonly Listener[] }>();
  /** A bit, modulo 32, for each type that is not kept. It spares a router the look-up for nearly every frame. */
  #unkept = 0;
  /** The number of the last message to each destination. */
  readonly #numbers = new Map<number, number>();
  readonly #pinger: Pinger;
  #repeats: RepeatFilter | undefined;
  #filters: readonly SendFilter[] | undefined;
  #delayed: DelayQueue | undefined;

  constructor(
    readonly context: NodeContext,
    options: api.RadioOptions,
    readonly role: Role,
  ) {
    super();
    this.link = new Link(context, options, this);
    this.#pinger = new Pinger(this.link, this);
    this.port(DataType.application, (message) => this.emit("data", message));
    this.define(DataType.missed, UPKEEP, (message) => this.#resend(message));
  }

  abstract children(): number[];
  abstract onData(packet: Packet, from: Neighbour): void;
  abstract onFrame(frame: ControlFrame): void;
  abstract onUndelivered(message: Packet): void;
  /** Sends a message that has passed the filters: to the parent, or down from the coordinator. */
  protected abstract depart(message: Packet): void;

  get maxPayload(): number {
    return this.link.maxPayload;
  }

  send(destination: number, payload: Uint8Array, options: api.SendOptions = {}): Promise<api.SendStatus> {
    const how = { scope: "tree", expectsReply: options.expectsReply ?? this.hasListener("data") } as const;
    return new Promise((resolve) => this.originate(DataType.application, how, destination, payload, resolve));
  }

  ping(destination: number, { timeout }: { timeout?: Microseconds } = {}): Promise<api.PingResult> {
    return new Promise((resolve) => this.#pinger.ping(checkAddress(destination), timeout, resolve));
  }

  port(type: number, listener?: Listener, options?: api.SendOptions): api.MacPort {
    const { scope = "tree", isKept, isUrgent } = this.#types.get(type)?.how ?? {};
    return this.define(type, { scope, isKept, isUrgent, expectsReply: options?.expectsReply }, listener);
  }

  define(type: number, given: MessageType, listener?: Listener): api.MacPort {
    checkRange("A data type", type, 1, SLEEPY_BIT - 1);
    const how = given.expectsReply === undefined && listener ? { ...given, expectsReply: true } : given;
    this.#types.set(type, {
      how,
      listeners: (this.#types.get(type)?.listeners ?? []).concat(listener ?? []),
    });
    if (!isKept(how)) this.#unkept |= 1 << type;
    return { send: (destination, payload, done) => this.originate(type, how, destination, payload, done) };
  }

  filter(filter: SendFilter): () => void {
    this.#filters = [...(this.#filters ?? []), filter];
    return () => {
      const others = this.#filters?.filter((other) => other !== filter);
      this.#filters = others?.length ? others : undefined;
    };
  }

  /** Whether a neighbour that names this network belongs to another. One that has the same PAN ID is told of. */
  isForeign(extendedPanId = 0n, hasSamePanId = true): boolean {
    const isForeign = extendedPanId !== 0n && extendedPanId !== (this.home?.extendedPanId ?? extendedPanId);
    if (isForeign) this.context.drop("other-network");
    if (isForeign && hasSamePanId) this.emit("otherNetwork", extendedPanId);
    return isForeign;
  }

  /** Sends a neighbour some upkeep. */
  tell(to: number, type: number, payload: Uint8Array = EMPTY, done?: Done, how = UPKEEP): void {
    this.originate(type, how, to, payload, done);
  }

  originate(type: number, how: MessageType, destination: number, payload: Uint8Array, done?: Done): void {
    if (!(payload instanceof Uint8Array))
      throw new TypeError("A payload is a Uint8Array: encode text with TextEncoder");
    checkPayload(payload, this.maxPayload);
    checkAddress(destination);
    const { link, sleep } = this;
    const isForNeighbour = how.scope === "neighbour";
    // A node that leaves still tells its children so.
    const origin = (isForNeighbour ? link.address : this.network?.address) ?? MAX_ADDRESS + 1;
    const kind = isForNeighbour && how.isUrgent ? Kind.upkeep : Kind.own;
    const packet = new Packet(encodeDatagram(origin, destination, type, payload), kind, link.now, done);
    if (origin > MAX_ADDRESS) return link.fail(packet, "not-joined");
    packet.isKept = isKept(how);
    packet.number = (packet.isKept ? this.#nextNumber(destination) : link.nextSequence()) % NUMBERS;
    packet.maxRounds = how.rounds ?? ROUNDS;
    packet.gap = how.gap ?? 0;
    packet.isUrgent = how.isUrgent ?? false;
    if (sleep && how.expectsReply)
      packet.done = (status) => {
        sleep.expectMore();
        done?.(status);
      };
    if (isForNeighbour) return link.neighbour(destination).send(packet);
    if (destination !== origin || how.isEchoed) return this.route(packet);
    // Through a timer, so that a listener that answers itself cannot overflow the stack.
    link.timer(() => this.deliver(packet, origin)).start(0);
    done?.("sent");
  }

  /** Sends a message on towards its final destination. */
  protected route(message: Packet): void {
    this.submit(message);
  }

  /** Has the filters see a message that leaves for the parent, or down from the coordinator. */
  protected submit(message: Packet): void {
    if (!this.#filters) return this.depart(message);
    const verdicts = this.#filters.map((filter) => filter(message));
    if (verdicts.includes("refuse")) return this.link.fail(message, "queue-full");
    const delay = Math.max(0, ...verdicts.map((verdict) => Number(verdict) || 0));
    if (delay === 0) return this.depart(message);
    this.#delayed ??= new DelayQueue(this.link, (due) =>
      this.depart(Object.assign(due, { since: due.dueAt })),
    );
    this.#delayed.delay(message, delay);
  }

  /** Takes note of any data frame that has come. Tells whether it is for this neighbour alone, and not for the tree. */
  protected receive(packet: Packet, from: Neighbour): boolean {
    const { type } = packet;
    const how = this.#unkept & (1 << type) ? this.#types.get(type)?.how : undefined;
    packet.isKept = isKept(how);
    packet.isRepeat &&= packet.isKept;
    const sequence = packet.bytes[Offset.sequence] as number;
    const missed = from.history.missedBefore(sequence);
    if (from.isExtended && packet.isKept) from.noteMessage(packet.since);
    if (from.isExtended && missed > 0)
      this.tell(from.address, DataType.missed, Uint8Array.of(sequence, missed));
    return how?.scope === "neighbour";
  }

  /** Hands a frame that is for this node to the listeners of its type. */
  protected deliver(packet: Packet, source: number): void {
    const { link, context } = this;
    const { origin } = packet;
    const registered = this.#types.get(packet.type);
    if (!registered?.listeners.length) return context.drop("unknown-data-type");
    const isOfTree = registered.how.scope === "tree";
    if (origin > MAX_ADDRESS || !(isOfTree || origin === source)) return context.drop("bad-origin");
    if (packet.isKept && (this.#repeats ??= new RepeatFilter()).isDelivered(packet, packet.since))
      return context.drop("duplicate");
    if (isOfTree) this.sleep?.expectMore();
    const message = { origin, payload: packet.bytes.slice(Offset.payload), rssi: link.rssi, lqi: link.lqi };
    for (const listener of registered.listeners) listener(message);
  }

  /** Fails all that waits to be sent. */
  protected flush(): void {
    this.link.flush();
    for (const message of this.#delayed?.take() ?? []) this.link.fail(message, "not-joined");
  }

  async stop(): Promise<void> {
    this.#pinger.stop();
    this.flush();
    await this.link.close();
  }

  #nextNumber(destination: number): number {
    const number = ((this.#numbers.get(destination) ?? this.link.random.below(NUMBERS)) + 1) % NUMBERS;
    this.#numbers.set(destination, number);
    return number;
  }

  /** A neighbour never got some frames that this node took for acknowledged. */
  #resend({ origin, payload: [sequence = 0, missed = 0] }: api.Message): void {
    const neighbour = this.link.neighbour(origin);
    for (const bytes of neighbour.history.sentBefore(sequence, missed)) {
      const packet = new Packet(bytes, Kind.passing, this.link.now);
      readSequence(packet, true);
      packet.isKept = packet.isRepeat = isKept(this.#types.get(packet.type)?.how);
      if (packet.isKept) neighbour.send(packet);
    }
  }
}

function isKept(how: MessageType | undefined): boolean {
  return !how || (how.scope === "tree" && how.isKept !== false);
}

function checkAddress(address: number): number {
  if (typeof address !== "number") throw new RangeError(`A short address is a number, not ${typeof address}`);
  checkRange("A short address", address, 0, MAX_ADDRESS);
  return address;
}
