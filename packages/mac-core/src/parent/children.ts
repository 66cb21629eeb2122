import { seconds, type Timer } from "@rum-mesh/hal";
import {
  type AssociationRequest,
  COORDINATOR,
  DataType,
  encodeParentStatus,
  encodeRegistrations,
  MAX_ADDRESS,
  type Path,
  type Registration,
  RELEASE,
  STATUS_REQUEST,
} from "@rum-mesh/mac-frames";
import type { Message } from "../api";
import { type Endpoint, UPKEEP, UPKEEP_ONCE } from "../endpoint";
import type { Link } from "../link/link";
import type { Neighbour } from "../link/neighbour";
import type { Done } from "../link/packet";
import type { ChildrenSeam } from "../seams";
import { ANSWER_TIME, CHILD_TIMEOUT, SUPERVISION_TIME } from "../timing";
import { Beacons } from "./beacons";
import { Child } from "./child";

/** The node whose children these are. */
export interface Parent extends Endpoint {
  /** The nodes around it are joining all at once. */
  readonly isMassJoin?: boolean;
  /** What its children are told: no path makes them look for another. Undefined while it has no place. */
  advertised(): (Path & { readonly epoch: number }) | undefined;
  /** The path that it has for a new child, or for this neighbour. */
  offer(to?: number): Path | undefined;
  /** A child has fallen silent, and has been removed. */
  onLost(child: number): void;
  /** A node that is no child has sent a frame as if it were. */
  onStranger(from: Neighbour): void;
}

/** The child table of a router or the coordinator. */
export class Children extends Map<number, Child> implements ChildrenSeam {
  readonly link: Link;
  readonly beacons: Beacons;
  /** Changes when a child may not know how it stands. 0 until the first has asked, as after a restart. */
  version = 0;

  readonly #supervision: Timer;

  constructor(
    readonly node: Parent,
    private readonly capacity: number,
  ) {
    super();
    this.link = node.link;
    this.beacons = new Beacons(this);
    this.#supervision = this.link.timer(() => this.#supervise());
    node.define(DataType.keepAlive, UPKEEP, (message) => this.#onKeepAlive(message));
    // From a child it says that this node is not its parent.
    node.define(DataType.release, UPKEEP, ({ origin, payload }) => payload.length > 0 || this.remove(origin));
  }

  links(): Neighbour[] {
    return Array.from(this.values(), ({ link }) => link);
  }

  /** Whether there is a place for a new child, or for this node. */
  hasRoom(eui64?: bigint): boolean {
    return this.size < this.capacity || this.#find(eui64) !== undefined;
  }

  /** Whether the node that asks may belong to this network. A router that does not know which that is cannot vouch for it. */
  welcomes({ extendedPanId, isRejoin }: Pick<AssociationRequest, "extendedPanId" | "isRejoin">): boolean {
    return !this.node.isForeign(extendedPanId, !isRejoin) && !(isRejoin && !this.node.home);
  }

  /** Whether a child can have this address. A node with Atmel's firmware would take a full coordinator's 0xffff for its own. */
  canHave(address: number): boolean {
    const { network } = this.node;
    return address <= MAX_ADDRESS && ![COORDINATOR, network?.address, network?.parent].includes(address);
  }

  /** Takes a child on, or starts afresh with one. An extended node may not know that, and must say again what it is. */
  add(address: number, eui64: bigint | undefined): Child {
    if (eui64 === undefined || this.has(address)) this.#changeVersion();
    for (const former of [this.#find(eui64)?.link.address ?? address, address]) this.remove(former);
    const child = new Child(this, this.link.neighbour(address), eui64);
    this.set(address, child);
    if (!this.#supervision.running) this.#supervision.start(CHILD_TIMEOUT);
    this.node.emit("childAdded", child.link);
    return child;
  }

  /** Gives a node its address. If that fails, one that has asked may have another parent by now. Any other may be asleep. */
  associate(address: number, eui64: bigint, hasAsked = true): void {
    const child = this.add(address, eui64);
    const doubt = () => this.link.timer(() => child.link.isExtended || this.#test(child)).start(ANSWER_TIME);
    // A node that has restarted acknowledges nothing for its short address until it has had this answer.
    child.link.cutShort();
    this.link.send(address, { kind: "association-response", eui64, address }, (status) => {
      if (status === "sent") child.introducesBy = this.link.now + ANSWER_TIME;
      else if (hasAsked) doubt();
    });
  }

  adopt(address: number): void {
    if (this.hasRoom() && this.canHave(address) && !this.has(address)) this.add(address, undefined);
  }

  /** What waited for the child goes back. For a while its last frames may still come. */
  remove(address: number): void {
    const [{ link, node }, child] = [this, this.get(address)];
    if (!child) return;
    this.delete(address);
    child.link.excusedUntil = link.now + ANSWER_TIME;
    for (const packet of child.link.relate()) {
      packet.since = link.now;
      if (packet.isKept) node.onUndelivered(packet);
      else link.fail(packet, "no-ack", "child-gone");
    }
  }

  /** The coordinator has the child elsewhere. That is news to one which has missed the answer to its move. */
  drop(address: number): void {
    const link = this.get(address)?.link;
    const canBeTold = link?.isExtended && !link.isSleepy;
    this.remove(address);
    if (canBeTold) this.#release(address, true, undefined, UPKEEP_ONCE);
  }

  /** The child that has sent a frame. If only a child would send that, a stranger may be made one. */
  senderOf(from: Neighbour, isAsChild = true): Child | undefined {
    if (isAsChild && !from.relation && this.link.now >= from.excusedUntil && this.canHave(from.address))
      this.node.onStranger(from);
    return from.relation instanceof Child ? from.relation : undefined;
  }

  /** Tells a node that takes this one for its parent, wrongly, to join again. */
  turnAway(from: Neighbour, keepsSubtree = true): void {
    if (this.link.now < from.excusedUntil) return;
    from.excusedUntil = this.link.now + ANSWER_TIME;
    this.#release(from.address, keepsSubtree);
  }

  release(address: number, done?: Done): void {
    this.#release(address, false, done);
  }

  /** Forgets all children, and tells those that are awake to join again. The others will be told as strangers. */
  releaseAll(done: () => void): void {
    const awake = this.links().filter(({ isSleepy }) => !isSleepy);
    for (const address of this.keys()) this.remove(address);
    this.version = 0;
    const next = (): void => {
      const child = awake.shift();
      return child && this.link.isOpen ? this.release(child.address, next) : done();
    };
    next();
  }

  /** Hands a child the coordinator's answers to the registrations that it has passed up. */
  answer(child: number, answers: readonly Registration[]): void {
    const how = { ...UPKEEP, isUrgent: !this.link.neighbour(child).isSleepy };
    this.node.tell(child, DataType.registrationAnswer, encodeRegistrations(answers), undefined, how);
  }

  /** Has a sleeping child stay awake, from when it is next heard. */
  wake(address: number, done?: Done): void {
    this.node.port(DataType.wake).send(address, new Uint8Array(2), done);
  }

  /** Tells a child how this node's path is now. One that sleeps hears of it when it wakes. */
  tellStatus(child: Child, done?: Done): void {
    const [{ link }, advertised] = [child, this.node.advertised()];
    child.status = "due";
    if (!advertised || (link.isSleepy && this.link.now >= link.listeningUntil)) return;
    [child.status, child.toldLoss] = ["sending", link.estimate.ownLoss];
    const extendedPanId = this.node.home?.extendedPanId ?? 0n;
    const payload = encodeParentStatus({
      ...advertised,
      version: this.version,
      loss: child.toldLoss,
      extendedPanId,
    });
    this.node.tell(link.address, DataType.parentStatus, payload, (status) => {
      child.status = status === "sent" || !link.isExtended ? "told" : "due";
      done?.(status);
    });
  }

  #release(address: number, keepsSubtree: boolean, done?: Done, how = UPKEEP): void {
    const release = {
      keepsSubtree: Number(keepsSubtree),
      extendedPanId: this.node.home?.extendedPanId ?? 0n,
    };
    this.node.tell(address, DataType.release, RELEASE.encode(release), done, how);
  }

  #find(eui64: bigint | undefined): Child | undefined {
    return eui64 === undefined ? undefined : [...this.values()].find((child) => child.eui64 === eui64);
  }

  #onKeepAlive({ origin, payload }: Message): void {
    const [from, request] = [this.link.neighbour(origin), STATUS_REQUEST.decode(payload)];
    const child = this.senderOf(from);
    if (!child || !request) return;
    if (child.eui64 !== request.eui64) return this.turnAway(from);
    this.version ||= 1 + this.link.random.below(0xff);
    [from.isExtended, child.sleepPeriod] = [true, seconds(request.sleepSeconds)];
    this.tellStatus(child);
    this.beacons.plan();
  }

  #supervise(): void {
    const { now } = this.link;
    let wait = CHILD_TIMEOUT;
    // A test that fails takes twenty attempts, so where airtime is rationed there is one at a time.
    let tests = this.link.radioGate ? Number(!this.link.isExhausted) : Infinity;
    for (const child of this.values()) {
      wait = Math.min(wait, child.overdueAt > now ? child.overdueAt - now : SUPERVISION_TIME);
      if (child.overdueAt > now) continue;
      if (child.link.isSleepy) this.#lose(child);
      else if (tests-- > 0) this.#test(child);
    }
    if (this.size > 0) this.#supervision.start(wait);
  }

  /** Its radio must acknowledge the status. A node that has another parent answers that it has. */
  #test(child: Child): void {
    if (child.link.relation !== child) return;
    this.tellStatus(child, (status) => status === "no-ack" && !this.link.isCongested && this.#lose(child));
  }

  #lose(child: Child): void {
    if (child.link.relation !== child) return;
    this.#changeVersion();
    this.remove(child.link.address);
    this.node.onLost(child.link.address);
  }

  #changeVersion(): void {
    this.version &&= (this.version % 0xff) + 1;
  }
}
