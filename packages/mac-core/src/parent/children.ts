import { Emitter } from "@rum-mesh/core";
import { type Microseconds, seconds, type Timer } from "@rum-mesh/hal";
import {
  type Beacon,
  COORDINATOR,
  DataType,
  decodeStatusRequest,
  EMPTY,
  encodeParentStatus,
  encodeRegistrations,
  MAX_ADDRESS,
  NO_PATH,
  type Path,
  type Registration,
} from "@rum-mesh/mac-frames";
import type { MacPort, Message } from "../api";
import { type Endpoint, UPKEEP } from "../endpoint";
import type { Link } from "../link/link";
import type { Neighbour } from "../link/neighbour";
import type { Done } from "../link/packet";
import type { ChildrenEvents, ChildrenSeam } from "../seams";
import { ANSWER_TIME, CHILD_TIMEOUT, SUPERVISION_TIME } from "../timing";
import { Beacons } from "./beacons";
import { Child, type Home } from "./child";

/** The payload of a release that lets a router keep its subtree. */
const KEEP_SUBTREE = Uint8Array.of(1);

/** What a parent's children are told of it. */
export interface Standing extends Path {
  readonly epoch: number;
  /** It has lost the way to the coordinator, so its children should look for one too. */
  readonly isCutOff: boolean;
}

/** The node whose children these are. */
export interface Parent {
  /** Undefined while it has no place. */
  standing(): Standing | undefined;
  /** The path that it has for a new child, or for this neighbour. */
  offer(to?: number): Path | undefined;
  /** A child has fallen silent, and has been removed. */
  onLost(child: number): void;
  /** A node that is no child has sent a frame as if it were. */
  onStranger(from: Neighbour): void;
}

/** The child table of a router or the coordinator. */
export class Children extends Emitter<ChildrenEvents> implements ChildrenSeam, Home {
  readonly beacons: Beacons;
  /** Changes when a child is forgotten that does not know it. 0 until the first has asked, as after a restart. */
  version = 0;

  readonly #children = new Map<number, Child>();
  readonly #supervision: Timer;
  readonly #status: MacPort;
  readonly #release: MacPort;
  readonly #nothingPending: MacPort;
  readonly #wake: MacPort;

  constructor(
    readonly link: Link,
    private readonly mac: Endpoint,
    private readonly parent: Parent,
    private readonly capacity: number,
  ) {
    super();
    this.beacons = new Beacons(link, mac, this, parent);
    this.#supervision = link.context.clock.timer(() => this.#supervise());
    this.#status = mac.define(DataType.parentStatus, UPKEEP);
    // From a child it says that this node is not its parent.
    this.#release = mac.define(DataType.release, UPKEEP, ({ origin }) => this.remove(origin));
    this.#nothingPending = mac.define(DataType.nothingPending, { ...UPKEEP, rounds: 1 });
    // A child answers a wake frame with one.
    this.#wake = mac.port(DataType.wake, () => undefined);
    mac.define(DataType.keepAlive, UPKEEP, (message) => this.#onKeepAlive(message));
  }

  get size(): number {
    return this.#children.size;
  }

  addresses(): number[] {
    return [...this.#children.keys()];
  }

  links(): Neighbour[] {
    return Array.from(this.#children.values(), ({ link }) => link);
  }

  get(address: number): Child | undefined {
    return this.#children.get(address);
  }

  /** Whether there is a place for a new child, or for this node. */
  hasRoom(eui64?: bigint): boolean {
    return this.size < this.capacity || this.#find(eui64) !== undefined;
  }

  /** Whether a child can have this address. A node with Atmel's firmware would take a full coordinator's 0xffff for its own. */
  canHave(address: number): boolean {
    const { network } = this.mac;
    return (
      address !== COORDINATOR &&
      address !== network?.address &&
      address !== network?.parent &&
      address <= MAX_ADDRESS
    );
  }

  /** Takes a child on, or starts afresh with one. */
  add(address: number, eui64: bigint | undefined): Child {
    // An extended node may not know that it is taken on afresh, and must say again what it is.
    if (eui64 === undefined || this.#children.has(address)) this.#changeVersion();
    this.remove(this.#find(eui64)?.link.address ?? address);
    this.remove(address);
    const child = new Child(this, address, eui64);
    this.#children.set(address, child);
    if (!this.#supervision.running) this.#supervision.start(CHILD_TIMEOUT);
    this.emit("added", child.link);
    return child;
  }

  /** Takes a node on that has asked to join, and gives it its address. */
  associate(address: number, eui64: bigint): void {
    const child = this.add(address, eui64);
    // The node may have asked another parent by now, and messages for it must not end here.
    this.link.send(address, { kind: "association-response", eui64, address }, (status) => {
      if (status === "sent") return;
      this.link.context.clock.timer(() => child.link.isExtended || this.#test(child)).start(ANSWER_TIME);
    });
  }

  adopt(address: number): void {
    if (this.hasRoom() && this.canHave(address) && !this.#children.has(address)) this.add(address, undefined);
  }

  /** What waited for the child goes back. For a while its last frames may still come. */
  remove(address: number): void {
    const link = this.#children.get(address)?.link;
    if (!link) return;
    this.#children.delete(address);
    this.excuse(link);
    for (const packet of link.unrelate()) {
      packet.since = this.link.clock.now();
      if (packet.isKept) this.link.role.onUndelivered(packet);
      else this.link.context.drop("child-gone");
      if (!packet.isKept) packet.settle("no-ack");
    }
  }

  /** For a while, a frame from this neighbour does not mean that it takes this node for its parent. */
  excuse(neighbour: Neighbour): void {
    neighbour.excusedUntil = this.link.clock.now() + ANSWER_TIME;
  }

  /** The child that has sent a frame which only a child would. A stranger may be made one. */
  senderOf(from: Neighbour): Child | undefined {
    if (!from.relation && this.link.clock.now() >= from.excusedUntil && this.canHave(from.address))
      this.parent.onStranger(from);
    return childAt(from);
  }

  /** Tells a node that takes this one for its parent, wrongly, to join again. */
  turnAway(from: Neighbour, keepsSubtree = true): void {
    if (this.link.clock.now() < from.excusedUntil) return;
    this.excuse(from);
    this.#release.send(from.address, keepsSubtree ? KEEP_SUBTREE : EMPTY);
  }

  release(address: number): void {
    this.#release.send(address, EMPTY);
  }

  /** Forgets all children, and tells those that are awake to join again. The others will be told as strangers. */
  releaseAll(done: () => void): void {
    const awake = this.links().filter(({ isSleepy }) => !isSleepy);
    for (const address of this.addresses()) this.remove(address);
    this.version = 0;
    const next = (): void => {
      const child = awake.shift();
      if (child && this.link.isOpen) this.#release.send(child.address, EMPTY, next);
      else done();
    };
    next();
  }

  /** Hands a child the coordinator's answers to the registrations that it has passed up. */
  answer(child: number, answers: readonly Registration[]): void {
    const how = { ...UPKEEP, isUrgent: !this.link.neighbour(child).isSleepy };
    this.mac.define(DataType.registrationAnswer, how).send(child, encodeRegistrations(answers));
  }

  /** Has a sleeping child stay awake, from when it is next heard. */
  wake(address: number, done?: Done): void {
    this.#wake.send(address, new Uint8Array(2), done);
  }

  /** A child that is a router is also heard in its beacons. */
  onBeacon({ source, panId, hops }: Beacon): void {
    const child =
      hops === (this.mac.network?.hops ?? 0) + 1 && panId === this.link.panId && this.#children.get(source);
    if (child) child.beaconAt = this.link.clock.now();
  }

  /** Tells the children how this node's path is now. Those that sleep hear of it when they wake. */
  announce(): void {
    for (const child of this.#children.values()) if (child.link.isExtended) this.tellStatus(child);
  }

  /** When the first child needs a sign of this node, whose last beacon went at the time given. */
  signDueAfter(beaconAt: Microseconds): Microseconds {
    let due = Infinity;
    for (const { link } of this.#children.values())
      if (link.isExtended && !link.isSleepy)
        due = Math.min(due, link.signDueAfter(Math.max(link.heardAt, beaconAt)));
    return due;
  }

  tellStatus(child: Child, done?: Done): void {
    const [{ link }, standing] = [child, this.parent.standing()];
    child.status = "due";
    if (!standing || (link.isSleepy && this.link.clock.now() >= link.listeningUntil)) return;
    const { hops, excess } = standing.isCutOff ? NO_PATH : standing;
    const loss = (child.toldLoss = link.estimate.loss);
    child.status = "sending";
    const payload = encodeParentStatus({ hops, excess, version: this.version, epoch: standing.epoch, loss });
    this.#status.send(link.address, payload, (status) => {
      child.status = status === "sent" || !link.isExtended ? "told" : "due";
      done?.(status);
    });
  }

  tellNothingPending({ link }: Child): void {
    this.#nothingPending.send(link.address, EMPTY);
  }

  onBusy(): void {
    this.beacons.hasten();
  }

  #find(eui64: bigint | undefined): Child | undefined {
    return eui64 === undefined
      ? undefined
      : [...this.#children.values()].find((child) => child.eui64 === eui64);
  }

  #onKeepAlive({ origin, payload }: Message): void {
    const [from, request] = [this.link.neighbour(origin), decodeStatusRequest(payload)];
    const child = this.senderOf(from);
    if (!child || !request) return;
    if (child.eui64 !== request.eui64) return this.turnAway(from);
    this.version ||= 1 + this.link.context.board.random.below(0xff);
    child.onRequest(seconds(request.sleepSeconds));
  }

  #supervise(): void {
    const now = this.link.clock.now();
    let wait = CHILD_TIMEOUT;
    for (const child of this.#children.values()) {
      const { link, overdueAt } = child;
      wait = Math.min(wait, overdueAt > now ? overdueAt - now : SUPERVISION_TIME);
      if (overdueAt > now) continue;
      if (link.isSleepy) this.#lose(child);
      else this.#test(child);
    }
    if (this.size > 0) this.#supervision.start(wait);
  }

  /** Its radio must acknowledge the status. A node that has another parent answers that it has. */
  #test(child: Child): void {
    if (this.#children.get(child.link.address) !== child) return;
    this.tellStatus(child, (status) => status === "no-ack" && !this.link.isCongested && this.#lose(child));
  }

  #changeVersion(): void {
    this.version &&= (this.version % 0xff) + 1;
  }

  #lose(child: Child): void {
    const { address } = child.link;
    if (this.#children.get(address) !== child) return;
    this.#changeVersion();
    this.remove(address);
    this.parent.onLost(address);
  }
}

/** The child that a neighbour is, if it is one. */
export function childAt({ relation }: Neighbour): Child | undefined {
  return relation instanceof Child ? relation : undefined;
}
