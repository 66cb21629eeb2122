import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import {
  type AssociationResponse,
  type Beacon,
  COORDINATOR,
  DataType,
  decodeParentStatus,
  encodeRegistrations,
  MAX_ADDRESS,
  NO_PATH,
  type Registration,
  RELEASE,
  type Role,
} from "@rum-mesh/mac-frames";
import type { Home, JoinOptions, Message, Network } from "../api";
import { Endpoint, UPKEEP } from "../endpoint";
import type { ControlFrame } from "../link/link";
import type { Neighbour } from "../link/neighbour";
import type { Done, Packet } from "../link/packet";
import { fewestTransmissions, type ParentPolicy, strongestSignal } from "../policy";
import type { MemberSeam } from "../seams";
import { Task } from "../task";
import { HOLD_TIME, SLOW_TIME } from "../timing";
import { type Candidate, Candidates } from "./candidates";
import { loadHome, storeHome } from "./home";
import { ParentLink } from "./parent-link";
import { Registrant } from "./registration";
import { Search } from "./search";
import { Selection } from "./selection";
import type { Sleeper } from "./sleeper";
import { checkRange } from "../wiring";

/**
 * Being a child, which is all that an end node is: it finds a parent, and changes it. It has a `parent` or none, and a
 * `search` or none. docs/protocol.md draws the states that those make.
 */
export class Member extends Endpoint implements MemberSeam {
  declare sleep: Sleeper | undefined;
  readonly table = new Candidates(this.link);
  readonly selection = new Selection(this);
  readonly registrant = new Registrant(this);
  readonly task = new Task(this.context.clock);
  policy: ParentPolicy;
  parent: ParentLink | undefined;
  search: Search | undefined;
  /** The last parent that was asked, until it has answered. */
  asked: Candidate | undefined;
  /** Of the path through the parent, by the policy. */
  cost = NaN;
  /** Until then the nodes around are taken to be joining all at once. */
  massJoinUntil: Microseconds = 0;
  /** How many of its places in a row were soon taken from it again, as by a second node with its EUI-64. */
  releases = 0;
  onProbeAnswer: ((message: Message) => void) | undefined;

  constructor(
    context: NodeContext,
    readonly options: JoinOptions,
    role: Role,
  ) {
    super(context, options, role);
    checkRange("maxParentFailures", options.maxParentFailures, 1, 0xffff);
    this.home = loadHome(context);
    this.policy = options.demoMode ? strongestSignal : fewestTransmissions;
    this.define(DataType.probeAnswer, UPKEEP, (message) => this.onProbeAnswer?.(message));
    this.define(DataType.parentStatus, UPKEEP, (message) => this.#onStatus(message));
    this.define(DataType.release, UPKEEP, ({ origin, payload }) => {
      const release = RELEASE.decode(payload);
      const isForeign = this.isForeign(release?.extendedPanId);
      if (!release || origin !== this.network?.parent) return;
      if (isForeign) this.parent?.onImpostor();
      else if (release.keepsSubtree) this.parent?.onRelease();
      else this.leave();
    });
  }

  get network(): Network | undefined {
    return this.parent?.place;
  }

  get isMassJoin(): boolean {
    return this.link.now < this.massJoinUntil;
  }

  async start(): Promise<void> {
    await this.link.open();
    this.#search("join", undefined);
  }

  override stop(): Promise<void> {
    this.#vacate();
    return super.stop();
  }

  leave(): void {
    const place = this.network;
    if (!place) return;
    this.#vacate();
    this.link.tune(place);
    this.releaseChildren(() => this.link.isOpen && this.#search("join", place.channel));
    this.emit("left", place);
  }

  candidates(): Candidate[] {
    return this.table.all.filter(
      (each) => each === this.parent?.candidate || this.link.now - each.heardAt < SLOW_TIME,
    );
  }

  linger(where: Pick<Network, "channel" | "panId">, duration: Microseconds): void {
    if (!this.search) return;
    this.tuneTo(where);
    this.search.lingering = duration;
  }

  searchNow(channel?: number): void {
    if (channel !== undefined && this.search?.goal === "join") this.#search("join", channel);
    else this.search?.hasten(0);
  }

  whenAwake(action: () => void): void {
    if (this.sleep) this.sleep.whenAwake(action);
    else action();
  }

  // What a router does otherwise.

  children(): number[] {
    return [];
  }

  register(own: Registration): void {
    this.tell(own.parent, DataType.registration, encodeRegistrations([own], this.home?.extendedPanId));
  }

  /** The node's place or path may have changed. */
  onPath(): void {
    if (this.parent) this.emit("parent", this.parent);
  }

  protected releaseChildren(done: () => void): void {
    done();
  }

  /** The node has a new parent. `former` is its last, unless it has got another address too. */
  protected onAttached?(parent: Neighbour, former: Neighbour | undefined): void;

  /** It was under way to a former parent. */
  onUndelivered(message: Packet): void {
    this.depart(message);
  }

  onData(packet: Packet, from: Neighbour): void {
    const { parent } = this;
    if (!parent) return this.context.drop("not-joined");
    this.receive(packet, from);
    if (from === parent.link) parent.onFrame();
    this.sleep?.onTraffic();
    if (packet.finalDestination === parent.place.address) this.deliver(packet, from.address);
    else this.context.drop("not-a-router");
  }

  onFrame(frame: ControlFrame): void {
    if (frame.kind === "beacon") this.#onBeacon(frame);
    else if (frame.kind === "beacon-request") this.search?.onBeaconRequest(frame.panId);
    else if (frame.kind === "association-response") this.#onResponse(frame);
    else this.context.drop(this.parent ? "not-a-router" : "not-joined");
  }

  /** Atmel's firmware cannot tell a second copy from a new message. */
  protected depart(message: Packet): void {
    const { link } = this;
    if (!link.parent) link.fail(message, "not-joined");
    else if (message.isRepeat && this.parent?.epoch === 0) link.fail(message, "no-ack");
    else link.parent.send(message);
  }

  // The search.

  /** Whether a parent has another PAN ID than the node's network last had. */
  isAway({ panId }: Candidate): boolean {
    return this.home !== undefined && panId !== (this.network ?? this.home).panId;
  }

  /** With the node's address, if that is its own network. */
  tuneTo({ channel, panId }: Pick<Network, "channel" | "panId">): void {
    const place = this.network;
    this.link.tune(place?.channel === channel && place.panId === panId ? place : { channel, panId });
  }

  /** If only the answer is lost, the coordinator has moved the node all the same, and must be told again where that is. */
  requestAssociation(candidate: Candidate, done?: Done): void {
    const [{ address: parent }, { eui64 }, { role, home }] = [candidate, this.context.board, this];
    if (this.asked && this.asked !== candidate) this.registrant.onSecondRequest();
    this.asked = candidate;
    if (this.parent) this.registrant.doubt(candidate.hops);
    const own = home && { extendedPanId: home.extendedPanId, isRejoin: this.isAway(candidate) };
    this.link.send(
      parent,
      { kind: "association-request", destination: parent, eui64, parent, role, ...own },
      done,
    );
  }

  improve(): void {
    if (this.parent && !this.search) this.#search("improve", this.parent.place.channel);
  }

  /** Ends the search, for the node has a parent that works. */
  settle(): void {
    [this.search, this.cost] = [undefined, NaN];
    this.task.stop();
    if (this.parent) this.link.tune(this.parent.place);
    this.sleep?.setSearching(false);
    this.onParentNews();
  }

  /** There is new evidence on whether the parent leads to the coordinator. */
  onParentNews(): void {
    const { parent } = this;
    if (!parent) return;
    if (this.search?.goal === "repair" && parent.isSound) return this.settle();
    if (this.search?.goal !== "repair" && !parent.works) {
      this.#search("repair", parent.place.channel);
      this.emit("detached", parent.place);
    }
    this.link.childHops = parent.place.hops + 1;
    this.registrant.onEpoch(parent);
    if (!this.onCost()) this.onPath();
  }

  /** Tells whether the link to the parent, or its path, has another cost. */
  onCost(): boolean {
    const cost = this.parent ? this.policy.cost(this.parent.candidate) : this.cost;
    if (cost === this.cost) return false;
    this.cost = cost;
    if (!this.search) this.selection.reconsider();
    this.onPath();
    return true;
  }

  #search(goal: Search["goal"], lastChannel: number | undefined): void {
    this.search = new Search(this, goal, lastChannel);
    this.link.horizon = 0xff;
    this.sleep?.setSearching(true);
    this.task.run(this.search.run());
  }

  #onBeacon(beacon: Beacon): void {
    const { parent, search } = this;
    const candidate = this.table.hear(beacon, parent?.candidate);
    if (!candidate) return;
    search?.onBeacon(candidate);
    if (candidate === parent?.candidate) return parent.onBeacon(beacon.sequence);
    if (candidate.version !== 0) candidate.noteVersion(beacon.sequence);
    if (!search) this.selection.consider(candidate);
  }

  #onResponse({ source, panId, address }: AssociationResponse): void {
    const { asked, parent, link, context } = this;
    if (asked?.address !== source || !asked.isIn({ channel: link.channel, panId })) {
      // A second answer from the parent: it has taken the node on afresh, and forgotten that it is extended.
      if (source === parent?.link.address) parent.introduce();
      else if (link.address === address) this.#decline(source);
      return context.drop("unexpected-association-response");
    }
    // Atmel's coordinator answers 0xffff when it is full.
    if (address === COORDINATOR || address > MAX_ADDRESS || address === source)
      context.drop("association-refused");
    else this.#attach(asked, address);
  }

  #attach(candidate: Candidate, address: number): void {
    const lost = this.search?.goal === "repair" ? this.network : undefined;
    this.selection.onAttached(this.parent !== undefined);
    if (this.parent && (this.parent.place.address !== address || this.parent.place.panId !== candidate.panId))
      this.#vacate();
    const former = this.parent;
    this.releases =
      former?.isReleased && this.link.now - former.since < 2 * HOLD_TIME ? this.releases + 1 : 0;
    const held = former?.end() ?? [];
    [this.asked, candidate.timeouts] = [undefined, 0];
    this.onAttached?.(this.link.neighbour(candidate.address), former?.link);
    // A child that joins before the parent's status has come must not be told that Atmel's firmware is on the path.
    const parent = (this.parent = new ParentLink(
      this,
      candidate,
      address,
      (candidate.isExtended && former?.epoch) || 0,
    ));
    this.link.tune(parent.place);
    this.registrant.onAttached(parent);
    parent.introduce();
    for (const message of held) this.depart(message);
    this.settle();
    if (lost) this.emit("left", lost);
    this.emit("joined", parent.place);
  }

  #vacate(): void {
    const held = this.parent?.end() ?? [];
    this.parent = this.search = this.asked = undefined;
    this.task.stop();
    this.flush();
    for (const message of held) this.depart(message);
  }

  #onStatus({ origin, payload }: Message): void {
    const [{ parent, link }, status] = [this, decodeParentStatus(payload)];
    if (!status) return this.context.drop("truncated-frame");
    if (this.isForeign(status.extendedPanId)) return;
    if (origin !== parent?.link.address) return this.#decline(origin);
    this.#settleIn({ panId: parent.place.panId, extendedPanId: status.extendedPanId });
    // Too deep to be reached. Hop counts also grow to this if the tree should ever hold a loop.
    if (status.hops >= link.maxHops && status.hops !== NO_PATH.hops) this.leave();
    else parent.onStatus(status);
  }

  #settleIn(home: Home): void {
    if (home.extendedPanId === 0n || home.panId === this.home?.panId) return;
    this.home = home;
    this.link.tryToStore(() => storeHome(this.context, home));
  }

  /** A neighbour takes this node for its child, and so may the coordinator. */
  #decline(neighbour: number): void {
    if (neighbour > MAX_ADDRESS || !this.parent) return;
    this.tell(neighbour, DataType.release);
    this.registrant.doubt(this.parent.place.hops);
  }
}
