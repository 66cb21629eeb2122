import { Emitter, type NodeContext, storedRecords } from "@rum-mesh/core";
import { BROADCAST, formatEui64, parseEui64 } from "@rum-mesh/ieee802154";
import { COORDINATOR, DataType, MAX_ADDRESS } from "@rum-mesh/mac-frames";
import type { Network } from "../api";
import { Endpoint } from "../endpoint";
import type { ControlFrame } from "../link/link";
import type { Neighbour } from "../link/neighbour";
import { Kind, type Packet } from "../link/packet";
import { Children, type Parent } from "../parent/children";
import type { TreeSeam } from "../seams";
import { type Steps, Task } from "../task";
import { ANSWER_TIME, SLOW_TIME } from "../timing";
import { AdmissionControl } from "./admission";
import type { CoordinatorEvents, CoordinatorOptions } from "./api";
import { Downward } from "./downward";
import { choosePan, type Pan } from "./forming";
import { NodeTable } from "./node-table";
import { Presence } from "./presence";
import { Registrar } from "./registrar";

/** How many messages of the coordinator's own may wait for one branch, and how many other frames. */
const ROOM = { [Kind.own]: 512, [Kind.passing]: 1024 };
/** Beacons past this many in the scan for a quiet channel are ignored. */
const MAX_SIGHTINGS = 128;

/** Format 1. It `replaces` a PAN ID that another network had too, even if that is given again. */
interface StoredPan extends Pan {
  readonly replaces?: number;
  /** The channel that was given when the network was moved to this one. While that is given, the move holds. */
  readonly movedFrom?: number;
}

/** The root of the tree: it wires the coordinator's parts together, and hands each frame to the one that it concerns. */
export class Root extends Endpoint implements TreeSeam, Parent {
  readonly events = new Emitter<CoordinatorEvents>();
  readonly table: NodeTable;
  readonly admission: AdmissionControl;
  readonly childTable = new Children(this, Infinity);
  readonly downward = new Downward(this);
  network: Network | undefined;

  readonly #registrar = new Registrar(this);
  readonly #presence = new Presence(this);
  readonly epoch = 1 + this.link.random.below(0xffff);
  readonly #advertised = { hops: 0, excess: 0, epoch: this.epoch };
  readonly #storedPan = storedRecords<StoredPan>(this.context.board.storage, "mac/pan", 1);
  readonly #task = new Task(this.context.clock);
  readonly #sightings: Pan[] = [];
  #extendedPanId = 0n;
  #replaces: number | undefined;

  constructor(
    context: NodeContext,
    private readonly options: CoordinatorOptions,
  ) {
    super(context, options, "coordinator");
    Object.assign(this.link.room, ROOM);
    this.table = new NodeTable(this.link, options.maxNodes ?? MAX_ADDRESS);
    this.admission = new AdmissionControl(context, options);
    // A child answers a wake frame with one.
    this.port(DataType.wake, () => undefined);
  }

  /** The channel and PAN ID are those given, else those stored, else chosen. */
  async start(): Promise<void> {
    const { link, table, options, childTable } = this;
    // Storage first: if it is damaged, there is no radio to close again.
    const stored = this.#storedPan.get();
    const channel = this.#channelOf(stored);
    const panId = (options.panId === stored?.replaces ? undefined : options.panId) ?? stored?.panId;
    this.#replaces = panId === stored?.panId ? stored?.replaces : undefined;
    table.load();
    this.#extendedPanId = options.extendedPanId ?? this.#loadExtendedPanId();
    link.tryToStore(() => this.admission.remember());
    for (const row of table.rows()) {
      this.#presence.doubt(row);
      if (row.parent === COORDINATOR && !row.lost)
        childTable.add(row.address, row.eui64).link.isSleepy = row.sleepy;
    }
    await link.open();
    if (channel !== undefined && panId !== undefined) this.#begin({ channel, panId });
    else this.#task.run(this.#form({ channel, panId }));
  }

  #channelOf(stored: StoredPan | undefined): number | undefined {
    const given = this.options.channel;
    if (!stored || !this.link.phy.channels.includes(stored.channel)) return given;
    if (given === undefined) return stored.channel;
    if (given !== stored.movedFrom) return given;
    this.context.warn(
      `The network stays on channel ${stored.channel}, to which it was moved from ${given}. Name ${stored.channel} from now on, or move it back.`,
    );
    return stored.channel;
  }

  override stop(): Promise<void> {
    this.#task.stop();
    this.network = undefined;
    for (const message of this.downward.returned.take()) this.link.fail(message, "not-joined");
    return super.stop();
  }

  changeChannel(channel: number, done: () => void): void {
    const { network } = this;
    if (!network) throw new Error("The coordinator is not in a network at the moment");
    if (channel === network.channel) done();
    else this.#move(network, { channel, panId: network.panId }, done);
  }

  get hasGivenPanId(): boolean {
    return this.options.panId !== undefined && this.options.panId === this.network?.panId;
  }

  changePanId(panId: number): void {
    if (!this.network) return;
    this.#replaces = this.options.panId;
    this.#move(this.network, { channel: this.network.channel, panId }, () => undefined);
  }

  standBy(): () => void {
    const { network } = this;
    if (!network) return () => undefined;
    const pan = { channel: network.channel, panId: network.panId };
    this.network = undefined;
    this.flush();
    this.link.tune(pan);
    this.emit("left", network);
    return () => this.#begin(pan);
  }

  #move(network: Network, pan: Pan, done: () => void): void {
    const { link } = this;
    this.#store(pan);
    this.network = undefined;
    this.childTable.releaseAll(() => {
      if (link.isOpen) this.#begin(pan);
      done();
    });
    this.emit("left", network);
  }

  *#form(given: Partial<Pan>): Steps {
    this.#begin(yield* choosePan(this.link, given, this.#sightings));
  }

  #begin(pan: Pan): void {
    const { link } = this;
    this.#store(pan);
    this.home = { panId: pan.panId, extendedPanId: this.#extendedPanId };
    this.network = { ...pan, address: COORDINATOR, parent: undefined, hops: 0 };
    link.tune(this.network);
    link.childHops = 1;
    this.announce();
    this.emit("joined", this.network);
  }

  #store(pan: Pan): void {
    const movedFrom = pan.channel === this.options.channel ? undefined : this.options.channel;
    this.link.tryToStore(() => this.#storedPan.set({ ...pan, replaces: this.#replaces, movedFrom }));
  }

  /** A table that was stored without one is named after its first node, so that every copy of it gets the same. */
  #loadExtendedPanId(): bigint {
    const { storage, eui64 } = this.context.board;
    const stored = storedRecords<string>(storage, "mac/extended-pan-id", 1);
    const known = stored.get();
    if (known !== undefined) return parseEui64(known);
    const id = this.table.firstEui64 ?? eui64;
    this.link.tryToStore(() => stored.set(formatEui64(id)));
    return id;
  }

  // Frames.

  protected depart(message: Packet): void {
    this.downward.send(message);
  }

  onUndelivered(message: Packet): void {
    this.downward.onReturned(message);
  }

  onData(packet: Packet, from: Neighbour): void {
    const { table, context } = this;
    if (!this.network) return context.drop("not-joined");
    const isOfTree = !this.receive(packet, from);
    const child = this.childTable.senderOf(from, isOfTree);
    child?.onFrame(packet);
    const { origin, finalDestination } = packet;
    // Such a frame comes from a router on the way to its destination, and says nothing of where its origin is.
    if (finalDestination !== COORDINATOR && (origin === COORDINATOR || packet.isRepeat))
      return this.onUndelivered(packet);

    const row = table.get(origin);
    if (row && (child || isOfTree)) this.#presence.onHeard(row, packet, from);
    if (isOfTree && !row?.isRegistered) this.emit("unregistered", { origin, via: from.address });
    if (isOfTree && !row) {
      table.reserve(origin);
      return context.drop("unknown-origin");
    }
    if (finalDestination === COORDINATOR) this.deliver(packet, from.address);
    // Sent down again, it could reach its origin along a default route, and hide that its parent has forgotten it.
    else if (!isOfTree || (finalDestination === origin && from.address !== origin))
      context.drop("forgotten-child");
    else this.downward.send(packet);
    child?.offerSleep();
  }

  onFrame(frame: ControlFrame): void {
    const { kind, panId } = frame;
    if (kind === "beacon") this.#onBeacon(panId, frame.source);
    else if (kind === "beacon-request") this.childTable.beacons.sendSoon();
    else if (!this.network) this.context.drop("not-joined");
    else if (kind === "association-request" || kind === "indirect-association-request")
      this.#registrar.onRequest(frame);
    else this.context.drop("not-from-parent");
  }

  #onBeacon(panId: number, source: number): void {
    const { link } = this;
    if (panId === link.panId) this.emit("beacon", source);
    if (link.panId === BROADCAST && this.#sightings.length < MAX_SIGHTINGS)
      this.#sightings.push({ channel: link.channel, panId });
  }

  // As a parent.

  children(): number[] {
    return [...this.childTable.keys()];
  }

  advertised(): ReturnType<Parent["advertised"]> {
    return this.network && this.#advertised;
  }

  /** Also with a full table, for the nodes in it must be able to come back. */
  readonly offer = (): ReturnType<Parent["offer"]> => this.advertised();

  onLost(child: number): void {
    this.#presence.onLost(child, COORDINATOR);
  }

  /** It is a child after all, if it was only given up as lost. */
  onStranger(from: Neighbour): void {
    const row = this.table.get(from.address);
    if (row?.parent === COORDINATOR) return void this.childTable.add(row.address, row.eui64);
    this.table.reserve(from.address);
    // One that the table has elsewhere missed the answer to a move, and its subtree is not at fault.
    this.childTable.turnAway(from, row !== undefined);
  }

  // The table.

  /** If it has restarted, it has forgotten its children. */
  onRejoined(address: number): void {
    const children = this.table.childrenOf(address);
    for (const child of children) this.#presence.doubt(child, SLOW_TIME / 2);
    this.emit("rejoined", { address, children: children.map((child) => child.address) });
  }

  pathTo(address: number): number[] | undefined {
    return this.table.pathTo(address);
  }

  annotate(address: number, fields: object): void {
    Object.assign(this.table.get(address)?.notes ?? {}, fields);
  }

  repeatAnswer(address: number): void {
    const row = this.table.get(address);
    if (row) this.#registrar.respond(row);
  }

  forget(address: number): void {
    const row = this.table.get(address);
    if (!row) return;
    const entry = this.table.describe(row);
    this.table.remove(row);
    this.downward.defaultRoutes.clear();
    this.#registrar.dropFrom(row.parent, address);
    this.events.emit("removed", entry);
  }

  announce(): void {
    const delays = this.childTable.size > 0 ? [1, 3, 7] : [];
    this.childTable.beacons.announce(...delays.map((count) => count * ANSWER_TIME));
  }
}
