import { ByteReader } from "@rum-mesh/bytes";
import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, seconds, type Timer } from "@rum-mesh/hal";
import type { Network } from "../api";
import { dataFrame, type Datagram } from "../frames/data";
import { DataType, MAX_ADDRESS, RELEASE_ALONE } from "../frames/fields";
import type { DataFrame } from "../frames/types";
import type { Link } from "../link/link";
import type { Done } from "../link/transmitter";
import { Child, SUSPICIOUS_SILENCE } from "./child";

/** Strangers are told to join again at most this often, so that they cannot fill the queue. */
const RELEASE_INTERVAL = seconds(0.25);
const ROLL_CALL_INTERVAL = seconds(30);
/** A sleeping child cannot be probed, and is lost when it has missed this many checks. */
const MISSED_CHECKS = 3;
const EMPTY = new Uint8Array(0);

/** The node whose children these are. */
export interface Parent {
  network(): Network | undefined;
  /** A child has fallen silent, and has been removed. */
  lost(child: number): void;
  /** A sleeping child may have another parent by now. */
  readonly doubt?: (child: number) => void;
}

/** Being a parent, which routers and the coordinator share. */
export class Children {
  readonly #children = new Map<number, Child>();
  readonly #rollCall: Timer;
  #nextRelease: Microseconds = 0;

  constructor(
    private readonly context: NodeContext,
    private readonly link: Link,
    private readonly parent: Parent,
  ) {
    this.#rollCall = context.clock.timer(() => this.#callRoll());
  }

  get size(): number {
    return this.#children.size;
  }

  addresses(): number[] {
    return [...this.#children.keys()];
  }

  get(address: number): Child | undefined {
    return this.#children.get(address);
  }

  find(eui64: bigint): Child | undefined {
    return [...this.#children.values()].find((child) => child.eui64 === eui64);
  }

  add(address: number, eui64: bigint | undefined): Child {
    const former = eui64 === undefined ? undefined : this.find(eui64);
    if (former && former.address !== address) this.remove(former.address);
    this.remove(address);
    const child = new Child(this.context, this.link, address, eui64, this.parent.doubt);
    this.#children.set(address, child);
    if (!this.#rollCall.running) this.#rollCall.start(ROLL_CALL_INTERVAL);
    return child;
  }

  remove(address: number): void {
    this.#children.get(address)?.forget();
    this.#children.delete(address);
  }

  /** Takes a data frame for this node if it is one that a child sends its parent, and tells whether it was. */
  take(frame: DataFrame, network: Network): boolean {
    if (frame.type === DataType.parentCheck) this.#onCheck(frame, network);
    const isAnswerToWake = frame.type === DataType.wake && frame.source !== network.parent;
    return frame.type === DataType.parentCheck || frame.type === DataType.poll || isAnswerToWake;
  }

  /** Has a sleeping child stay awake, from when it is next heard. */
  wake(child: Child, network: Network, done?: Done): void {
    child.send(message(child.address, network, DataType.wake, new Uint8Array(2)), done);
  }

  /** Tells every child that is awake how deep this node now is. The others will ask. */
  announce(network: Network): void {
    this.#toEach(this.#awake(), (child, next) => this.#sendNow(status(child, network), next));
  }

  /** Tells a node that takes this one for its parent, wrongly, to join again. */
  releaseStranger(address: number, network: Network): void {
    const now = this.context.clock.now();
    if (now < this.#nextRelease || address > MAX_ADDRESS) return;
    this.#nextRelease = now + RELEASE_INTERVAL;
    // A coordinator that does not know its child does not know that child's subtree either.
    const payload = network.parent === undefined ? EMPTY : Uint8Array.of(RELEASE_ALONE);
    this.#sendNow(message(address, network, DataType.release, payload));
  }

  /** Forgets all children, and tells those that are awake to join again. The others will be told as strangers. */
  releaseAll(network: Network, done: () => void): void {
    const awake = this.#awake();
    for (const address of this.addresses()) this.remove(address);
    this.#toEach(
      awake,
      (child, next) => this.#sendNow(message(child, network, DataType.release, EMPTY), next),
      done,
    );
  }

  #onCheck({ source, payload }: DataFrame, network: Network): void {
    const reader = new ByteReader(payload);
    const [eui64, interval] = [reader.u64le(), reader.u32le()];
    if (reader.overrun) return this.context.drop("truncated-frame");
    const child = this.#children.get(source);
    if (child?.eui64 !== eui64) return this.releaseStranger(source, network);
    child.maxSilence = seconds(interval);
    child.send(status(source, network));
  }

  #callRoll(): void {
    if (this.#children.size > 0) this.#rollCall.start(ROLL_CALL_INTERVAL);
    const network = this.parent.network();
    if (!network) return;
    const now = this.context.clock.now();
    const silent: number[] = [];
    for (const { address, lastHeard, sleepy, maxSilence = Infinity } of this.#children.values()) {
      if (sleepy && now - lastHeard > MISSED_CHECKS * maxSilence) this.#lose(address);
      if (!sleepy && now - lastHeard > SUSPICIOUS_SILENCE) silent.push(address);
    }
    this.#toEach(silent, (address, next) => this.#probe(address, network, next));
  }

  #probe(address: number, network: Network, next: Done): void {
    const child = this.#children.get(address);
    this.#sendNow(status(address, network), (outcome) => {
      if (child && outcome === "sent") child.lastHeard = this.context.clock.now();
      if (child && outcome === "no-ack" && child === this.#children.get(address)) this.#lose(address);
      next(outcome);
    });
  }

  #lose(address: number): void {
    this.remove(address);
    this.parent.lost(address);
  }

  #awake(): number[] {
    return this.addresses().filter((address) => !this.#children.get(address)?.sleepy);
  }

  /** One at a time, because there can be more children than the queue holds. */
  #toEach([child, ...rest]: number[], send: (child: number, next: Done) => void, done?: () => void): void {
    if (child === undefined) return done?.();
    send(child, (outcome) => (outcome === "not-joined" ? done?.() : this.#toEach(rest, send, done)));
  }

  #sendNow(datagram: Datagram, done?: Done): void {
    this.link.send(dataFrame(datagram.finalDestination, datagram), done);
  }
}

function message(child: number, { address }: Network, type: number, payload: Uint8Array): Datagram {
  return { finalDestination: child, origin: address, type, payload };
}

function status(child: number, network: Network): Datagram {
  return message(child, network, DataType.parentStatus, Uint8Array.of(network.hops));
}
