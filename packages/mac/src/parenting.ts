import { ByteReader } from "@rum-mesh/bytes";
import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, seconds } from "@rum-mesh/hal";
import type { Network } from "./api";
import { dataFrame, type Datagram } from "./frames/data";
import { DataType, MAX_ADDRESS } from "./frames/fields";
import type { DataFrame } from "./frames/types";
import type { Link } from "./link/link";
import type { Done } from "./link/transmitter";

/** Strangers are told to join again at most this often, so that they cannot fill the queue. */
const RELEASE_INTERVAL = seconds(0.25);
const EMPTY = new Uint8Array(0);

/** What a parent knows of a child. */
export interface Child {
  readonly address: number;
  /** Unknown for a child that was adopted, not associated. */
  readonly eui64: bigint | undefined;
}

/** Being a parent, which routers and the coordinator share: the children, and the last hop to each. */
export class Parenting {
  readonly #children = new Map<number, Child>();
  #nextRelease: Microseconds = 0;

  constructor(
    private readonly context: NodeContext,
    private readonly link: Link,
  ) {}

  get size(): number {
    return this.#children.size;
  }

  addresses(): number[] {
    return [...this.#children.keys()];
  }

  has(address: number): boolean {
    return this.#children.has(address);
  }

  find(eui64: bigint): Child | undefined {
    return [...this.#children.values()].find((child) => child.eui64 === eui64);
  }

  add(address: number, eui64: bigint | undefined): void {
    const former = eui64 === undefined ? undefined : this.find(eui64);
    if (former) this.remove(former.address);
    this.#children.set(address, { address, eui64 });
  }

  remove(address: number): void {
    this.#children.delete(address);
  }

  /** Sends a datagram to the child that is its final destination. */
  send(datagram: Datagram, done?: Done): void {
    this.link.send(dataFrame(datagram.finalDestination, datagram), done);
  }

  /** Answers a child that asks whether it is still known. */
  onCheck({ source, payload }: DataFrame, network: Network): void {
    if (payload.length < 8) return this.context.drop("truncated-frame");
    const known = this.#children.get(source)?.eui64 === new ByteReader(payload).u64le();
    if (known) this.#sendStatus(source, network);
    else this.releaseStranger(source, network);
  }

  /** Tells every child how deep this node now is. */
  announce(network: Network): void {
    this.#toEach(this.addresses(), (child, next) => this.#sendStatus(child, network, next));
  }

  /** Tells a node that takes this one for its parent, wrongly, to join again. */
  releaseStranger(address: number, network: Network): void {
    const now = this.context.clock.now();
    if (now < this.#nextRelease || address > MAX_ADDRESS) return;
    this.#nextRelease = now + RELEASE_INTERVAL;
    this.#sendRelease(address, network);
  }

  /** Forgets all children, and tells each to join again. */
  releaseAll(network: Network, done: () => void): void {
    const children = this.addresses();
    this.#children.clear();
    this.#toEach(children, (child, next) => this.#sendRelease(child, network, next), done);
  }

  /** One at a time, because there can be more children than the queue holds. */
  #toEach([child, ...rest]: number[], send: (child: number, next: Done) => void, done?: () => void): void {
    if (child === undefined) return done?.();
    send(child, (status) => (status === "not-joined" ? done?.() : this.#toEach(rest, send, done)));
  }

  #sendStatus(child: number, { address, hops }: Network, done?: Done): void {
    this.send(
      { finalDestination: child, origin: address, type: DataType.parentStatus, payload: Uint8Array.of(hops) },
      done,
    );
  }

  #sendRelease(child: number, { address }: Network, done?: Done): void {
    this.send({ finalDestination: child, origin: address, type: DataType.release, payload: EMPTY }, done);
  }
}
