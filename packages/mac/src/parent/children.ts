import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds, Timer } from "@rum-mesh/hal";
import { dataFrame, type Datagram, EMPTY, isMessage, signal } from "../frames/data";
import { DataType, MAX_ADDRESS, RELEASE_ALONE } from "../frames/fields";
import type { DataFrame } from "../frames/types";
import { decodeCheck, NO_PATH, type Path } from "../frames/upkeep";
import type { Done } from "../link/lane";
import type { Link } from "../link/link";
import { ANSWER, HOLD, SILENCE } from "../timing";
import { Child, type Home } from "./child";

/** A sleeping child cannot be probed, and is lost when it has missed this many checks. */
const MISSED_CHECKS = 3;
/** How many strangers that need no answer just now are remembered. */
const MAX_EXCUSED = 16;

/** The node whose children these are. */
export interface Parent extends Pick<Home, "doubt" | "giveBack" | "hasten"> {
  /** Its path, or the last that it had. Undefined while it has no place. */
  standing(): (Path & { readonly reign: number; readonly isAdrift: boolean }) | undefined;
  /** A child has fallen silent, and has been removed. */
  lost(child: number): void;
}

/** Being a parent, which routers and the coordinator share. */
export class Children {
  /** Changes when a child is forgotten that does not know it. 0 until the first has checked, as after a restart. */
  roster = 0;

  readonly #children = new Map<number, Child>();
  readonly #rollCall: Timer;
  readonly #home: Home;
  /** Until when. */
  readonly #excused = new Map<number, Microseconds>();

  constructor(
    private readonly context: NodeContext,
    private readonly link: Link,
    private readonly parent: Parent,
  ) {
    this.#rollCall = context.clock.timer(() => this.#callRoll());
    this.#home = {
      doubt: (child) => parent.doubt(child),
      hasten: () => parent.hasten(),
      giveBack: (message, done) => parent.giveBack(message, done),
      status: () => {
        const standing = parent.standing();
        if (!standing) return undefined;
        const { hops, excess } = standing.isAdrift ? NO_PATH : standing;
        return { hops, excess, roster: this.roster, reign: standing.reign };
      },
    };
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

  /** Takes a child on, or starts afresh with one. */
  add(address: number, eui64: bigint | undefined): Child {
    const former = eui64 === undefined ? undefined : this.find(eui64);
    if (former && former.address !== address) this.remove(former.address);
    this.remove(address);
    const child = new Child(this.context, this.link, address, eui64, this.#home);
    this.#children.set(address, child);
    if (!this.#rollCall.running) this.#rollCall.start(HOLD);
    return child;
  }

  remove(address: number): void {
    const held = this.#children.get(address)?.dissolve() ?? [];
    this.#children.delete(address);
    for (const datagram of held) {
      if (isMessage(datagram)) this.parent.giveBack(datagram);
      else this.context.drop("child-gone");
    }
  }

  /** Removes a child that has moved. Its last frames may still come. */
  drop(address: number): void {
    this.remove(address);
    this.excuse(address);
  }

  /** For a while, a frame from this neighbour does not mean that it takes this node for its parent. */
  excuse(address: number): void {
    const [oldest] = this.#excused.keys();
    if (!this.#excused.delete(address) && oldest !== undefined && this.#excused.size === MAX_EXCUSED)
      this.#excused.delete(oldest);
    this.#excused.set(address, this.link.clock.now() + ANSWER);
  }

  isExcused(address: number): boolean {
    return this.link.clock.now() < (this.#excused.get(address) ?? 0);
  }

  /** When the first child needs a sign of this node, whose last beacon went at the time given. */
  pulseDue(lastBeacon: Microseconds): Microseconds {
    let due = Infinity;
    for (const child of this.#children.values())
      if (child.isMutual && !child.sleepy)
        due = Math.min(due, child.pulseAfter(Math.max(child.lastSign, lastBeacon)));
    return due;
  }

  /** Takes a data frame for this node if it is one that a child sends its parent, and tells whether it was. */
  take(frame: DataFrame, isFromParent: boolean): boolean {
    if (frame.type === DataType.parentCheck) this.#onCheck(frame);
    else if (
      frame.type === DataType.wake ||
      frame.type === DataType.missed ||
      frame.type === DataType.slowDown
    )
      return !isFromParent;
    else return frame.type === DataType.poll;
    return true;
  }

  /** Has a sleeping child stay awake, from when it is next heard. */
  wake(child: Child, done?: Done): void {
    child.tell(DataType.wake, new Uint8Array(2), done);
  }

  /** Tells the children that are awake how this node's path is now. The others will ask. */
  announce(): void {
    for (const child of this.#awake()) if (child.isMutual) child.tellStatus();
  }

  /** The coordinator has restarted, and should soon hear where they are. */
  announceToSleepers(): void {
    for (const child of this.#children.values()) if (child.sleepy && child.isMutual) child.tellStatus();
  }

  /**
   * Tells a node that takes this one for its parent, wrongly, to join again.
   *
   * @param alone Whether it may keep its subtree.
   */
  releaseStranger(address: number, alone = true): void {
    if (address > MAX_ADDRESS || this.isExcused(address)) return;
    this.excuse(address);
    this.#release(address, alone ? Uint8Array.of(RELEASE_ALONE) : EMPTY);
  }

  /** Tells a child to join again, with all below it. */
  release(address: number): void {
    this.#release(address, EMPTY);
  }

  /** Forgets all children, and tells those that are awake to join again. The others will be told as strangers. */
  releaseAll(done: () => void): void {
    const awake = this.#awake();
    for (const address of this.addresses()) this.remove(address);
    this.roster = 0;
    const next = (): void => {
      const child = awake.shift();
      if (child && this.link.isOpen) this.#release(child.address, EMPTY, next);
      else done();
    };
    next();
  }

  #onCheck({ source, payload }: DataFrame): void {
    const check = decodeCheck(payload);
    if (!check) return this.context.drop("truncated-frame");
    const child = this.#children.get(source);
    if (child?.eui64 !== check.eui64) return this.releaseStranger(source);
    child.maxSilence = check.maxSilence;
    child.isMutual = true;
    this.roster ||= 1 + this.context.board.random.below(0xff);
    child.tellStatus();
    this.parent.hasten();
  }

  #callRoll(): void {
    if (this.#children.size > 0) this.#rollCall.start(HOLD);
    const now = this.link.clock.now();
    for (const child of this.#children.values()) {
      const silence = now - child.lastHeard;
      if (child.sleepy && silence > MISSED_CHECKS * (child.maxSilence ?? Infinity)) this.#lose(child);
      if (!child.sleepy && silence > SILENCE)
        child.tellStatus((status) => status === "no-ack" && !this.link.isCrowded && this.#lose(child));
    }
  }

  #lose(child: Child): void {
    if (child !== this.#children.get(child.address)) return;
    this.roster &&= (this.roster % 0xff) + 1;
    this.remove(child.address);
    this.parent.lost(child.address);
  }

  #awake(): Child[] {
    return [...this.#children.values()].filter(({ sleepy }) => !sleepy);
  }

  #release(address: number, payload: Uint8Array, done?: Done): void {
    const release: Datagram = signal(this.link.address, address, DataType.release, payload);
    this.link.send(dataFrame(address, release), done);
  }
}
