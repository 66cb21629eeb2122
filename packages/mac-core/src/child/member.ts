import { Emitter, type NodeContext } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import {
  type AssociationResponse,
  type Beacon,
  COORDINATOR,
  DataType,
  decodeParentStatus,
  EMPTY,
  MAX_ADDRESS,
  NO_PATH,
  type Role,
} from "@rum-mesh/mac-frames";
import type { Message, Network } from "../api";
import { Endpoint, UPKEEP, type Routing } from "../endpoint";
import { type ControlFrame, Link, type LinkRole } from "../link/link";
import type { Neighbour } from "../link/neighbour";
import type { Done, Packet } from "../link/packet";
import { fail } from "../link/queue";
import { checkRange } from "../options";
import type { MemberEvents, MemberSeam } from "../seams";
import { Task } from "../task";
import { SLOW_TIME } from "../timing";
import { type Candidate, Candidates } from "./candidates";
import type { JoinOptions } from "./options";
import { ParentLink } from "./parent-link";
import { fewestTransmissions, type ParentPolicy, strongestSignal } from "./policy";
import { Prober } from "./probing";
import { Registrant } from "./registration";
import { type Goal, Search } from "./search";
import { Selection } from "./selection";
import type { Sleeper } from "./sleeper";

/** What a router adds to being a member. */
export interface Branch {
  readonly size: number;
  has(child: number): boolean;
  /** The node is about to have this parent. `from` is its last, unless it is getting another address too. */
  moving(to: number, from: number | undefined): void;
  /** The node's place or path may have changed. */
  update(): void;
  /** Tells all children to go, and then calls `done`. */
  release(done: () => void): void;
}

/**
 * Being a child, which is all that an end node is: it finds a parent, and changes it. It has a `parent` or none, and a
 * `search` or none. docs/protocol.md draws the states that those make.
 */
export class Member extends Emitter<MemberEvents> implements MemberSeam, Routing, LinkRole {
  readonly link: Link;
  readonly mac: Endpoint;
  readonly table: Candidates;
  readonly selection: Selection;
  readonly prober: Prober;
  readonly registrant: Registrant;
  readonly task: Task;
  policy: ParentPolicy;
  parent: ParentLink | undefined;
  search: Search | undefined;
  /** The last parent that was asked, until it has answered. */
  asked: Candidate | undefined;
  /** Of the path through the parent, by the policy. */
  cost = 0;
  /** Until then the nodes around are taken to be joining all at once. */
  crowdUntil: Microseconds = 0;
  branch: Branch | undefined;
  sleeper: Sleeper | undefined;

  constructor(
    readonly context: NodeContext,
    readonly options: JoinOptions,
    readonly role: Role,
  ) {
    super();
    checkRange("maxParentFailures", options.maxParentFailures, 1, 0xffff);
    this.policy = options.demoMode ? strongestSignal : fewestTransmissions;
    this.link = new Link(context, options);
    this.mac = new Endpoint(context, this.link, this);
    this.task = new Task(context.clock);
    this.table = new Candidates(this.link);
    this.selection = new Selection(this, () => this.#improve());
    this.prober = new Prober(this.link, this.mac, this.task);
    this.registrant = new Registrant(this);
    this.mac.define(DataType.parentStatus, UPKEEP, (message) => this.#onStatus(message));
    this.mac.define(DataType.release, UPKEEP, (message) => this.#onRelease(message));
  }

  get network(): Network | undefined {
    return this.parent?.place;
  }

  get isInCrowd(): boolean {
    return this.link.clock.now() < this.crowdUntil;
  }

  /** It has a place that does not lead to the coordinator. */
  get isRepairing(): boolean {
    return this.search?.goal === "repair";
  }

  async start(): Promise<void> {
    await this.link.open(this);
    this.#search("join", undefined);
  }

  async stop(): Promise<void> {
    this.#vacate();
    this.mac.stop();
    await this.link.close();
  }

  leave(): void {
    const place = this.parent?.place;
    if (!place) return;
    this.#vacate();
    this.link.tune(place);
    const search = () => this.link.isOpen && this.#search("join", place.channel);
    if (this.branch) this.branch.release(search);
    else search();
    this.mac.emit("left", place);
  }

  candidates(): Candidate[] {
    const since = this.link.clock.now() - SLOW_TIME;
    return this.table.all.filter(({ isParent, heardAt }) => isParent || heardAt > since);
  }

  linger(where: Pick<Network, "channel" | "panId">, duration: Microseconds): void {
    if (!this.search) return;
    this.tuneTo(where);
    this.search.lingering = duration;
  }

  searchNow(): void {
    this.search?.hasten(0);
  }

  whenAwake(action: () => void): void {
    if (this.sleeper) this.sleeper.whenAwake(action);
    else action();
  }

  // Messages.

  children(): number[] {
    return [];
  }

  route(message: Packet): void {
    this.mac.submit(message);
  }

  depart(message: Packet): void {
    if (this.parent) this.parent.send(message);
    else fail(this.context, message, "not-joined");
  }

  /** It was under way to a former parent. */
  onUndelivered(message: Packet): void {
    this.depart(message);
  }

  onData(packet: Packet, from: Neighbour): void {
    const { parent, mac } = this;
    if (!parent) return this.context.drop("not-joined");
    mac.receive(packet, from);
    if (from === parent.link) parent.onFrame();
    this.sleeper?.onTraffic();
    if (packet.finalDestination === parent.place.address) mac.deliver(packet);
    else this.context.drop("not-a-router");
  }

  onFrame(frame: ControlFrame): void {
    if (frame.kind === "beacon") this.#onBeacon(frame);
    else if (frame.kind === "beacon-request") this.search?.onBeaconRequest(frame.panId);
    else if (frame.kind === "association-response") this.#onResponse(frame);
    else this.context.drop(this.parent ? "not-a-router" : "not-joined");
  }

  // The search.

  /** With the node's address, if that is its own network. */
  tuneTo({ channel, panId }: Pick<Network, "channel" | "panId">): void {
    const place = this.parent?.place;
    this.link.tune(place?.channel === channel && place.panId === panId ? place : { channel, panId });
  }

  /** If only the answer is lost, the coordinator has moved the node all the same, so it must be told again where that is. */
  requestAssociation(candidate: Candidate, done?: Done): void {
    const { address, hops } = candidate;
    const { eui64 } = this.context.board;
    this.asked = candidate;
    if (this.parent) this.registrant.onMoving(hops);
    const request = { destination: address, eui64, parent: address, role: this.role };
    this.link.send(address, { kind: "association-request", ...request }, done);
  }

  /** The node's own request has come up from below, so the candidate that it asked is its descendant. */
  onOwnRequest(): void {
    if (!this.asked || !this.search) return;
    this.asked = undefined;
    this.task.wake();
  }

  /** Ends the search, for the node has a parent that works. */
  settle(): void {
    const { parent, link } = this;
    this.search = undefined;
    this.task.stop();
    if (parent && (link.address !== parent.place.address || link.channel !== parent.place.channel))
      link.tune(parent.place);
    this.sleeper?.setSearching(false);
    this.cost = NaN;
    this.onParentNews();
  }

  /** There is new evidence on whether the parent leads to the coordinator. */
  onParentNews(): void {
    const { parent, isRepairing } = this;
    if (!parent) return;
    if (isRepairing && parent.isSound) return this.settle();
    if (!isRepairing && !parent.works) {
      this.#search("repair", parent.place.channel);
      this.mac.emit("detached", parent.place);
    }
    this.registrant.onEpoch(parent);
    this.onCost();
    this.branch?.update();
    this.emit("parent", parent);
  }

  /** The link to the parent, or its path, may have another cost. */
  onCost(): void {
    const { parent } = this;
    const cost = parent ? this.policy.cost(parent.candidate) : this.cost;
    if (!parent || cost === this.cost) return;
    this.cost = cost;
    if (!this.search) this.selection.reconsider();
    this.branch?.update();
    this.emit("parent", parent);
  }

  #improve(): void {
    this.whenAwake(() => this.parent && !this.search && this.#search("improve", this.parent.place.channel));
  }

  #search(goal: Goal, lastChannel: number | undefined): void {
    this.search = new Search(this, goal, lastChannel);
    this.sleeper?.setSearching(true);
    this.task.run(this.search.run());
  }

  #onBeacon(beacon: Beacon): void {
    const candidate = this.table.hear(beacon);
    if (!candidate) return;
    this.search?.onBeacon(candidate);
    if (candidate.isParent) return this.parent?.onBeacon(beacon.sequence);
    if (candidate.version !== 0) candidate.showsVersion(beacon.sequence, true);
    if (!this.search) this.selection.consider(candidate);
  }

  #onResponse({ source, panId, address }: AssociationResponse): void {
    const { asked, parent } = this;
    if (asked?.address !== source || !asked.isIn({ channel: this.link.channel, panId })) {
      // A second answer from the parent: it has taken the node on afresh, and forgotten that it is extended.
      if (source === parent?.link.address) parent.introduce();
      else if (parent && this.link.address === address) this.#decline(source);
      return this.context.drop("unexpected-association-response");
    }
    // Atmel's coordinator answers 0xffff when it is full.
    if (address === COORDINATOR || address > MAX_ADDRESS || address === source)
      return this.context.drop("association-refused");
    this.#attach(asked, address);
  }

  #attach(candidate: Candidate, address: number): void {
    const former = this.parent;
    const lost = this.isRepairing ? former?.place : undefined;
    const keepsAddress = former?.place.address === address && former.place.panId === candidate.panId;
    if (former && !keepsAddress) this.#vacate();
    const held = this.parent?.end() ?? [];
    this.asked = undefined;
    candidate.timeouts = 0;
    this.selection.onAttached(former !== undefined);
    this.branch?.moving(candidate.address, keepsAddress ? former.link.address : undefined);

    // A child that joins before the parent's status has come must not be told that Atmel's firmware is on the path.
    const parent = (this.parent = new ParentLink(this, candidate, address, keepsAddress ? former.epoch : 0));
    this.link.tune(parent.place);
    this.registrant.onAttached(parent);
    parent.introduce();
    for (const message of held) parent.send(message);
    this.settle();
    if (lost) this.mac.emit("left", lost);
    this.mac.emit("joined", parent.place);
  }

  #vacate(): void {
    const held = this.parent?.end() ?? [];
    this.parent = this.search = this.asked = undefined;
    this.task.stop();
    this.link.flush();
    this.mac.flush();
    for (const message of held) fail(this.context, message, "not-joined");
  }

  #onStatus({ origin, payload }: Message): void {
    const [{ parent, link }, status] = [this, decodeParentStatus(payload)];
    if (origin !== parent?.link.address) return this.#decline(origin);
    if (!status) return this.context.drop("truncated-frame");
    // Too deep to be reached. Hop counts also grow to this if the tree should ever hold a loop.
    if (status.hops >= link.maxHops && status.hops !== NO_PATH.hops) return this.leave();
    parent.onStatus(status);
  }

  /** A neighbour takes this node for its child, and so may the coordinator. */
  #decline(neighbour: number): void {
    if (neighbour > MAX_ADDRESS || !this.parent) return;
    this.mac.port(DataType.release).send(neighbour, EMPTY);
    this.registrant.onMoving(this.parent.place.hops);
  }

  #onRelease({ origin, payload: [keepsSubtree] }: Message): void {
    if (origin !== this.parent?.link.address) return;
    if (keepsSubtree) this.parent.onRelease();
    else this.leave();
  }
}
