import { Emitter, type NodeContext, type StoredRecords, storedRecords } from "@rum-mesh/core";
import { COORDINATOR, MAX_ADDRESS } from "@rum-mesh/mac-frames";
import type { Network, RadioOptions } from "../api";
import { Endpoint, type Routing } from "../endpoint";
import { type ControlFrame, Link, type LinkRole } from "../link/link";
import type { Neighbour } from "../link/neighbour";
import type { Packet } from "../link/packet";
import { childAt, Children, type Parent, type Standing } from "../parent/children";
import type { TreeEvents, TreeSeam } from "../seams";
import { type Steps, Task } from "../task";
import { SLOW_TIME } from "../timing";
import { AdmissionControl, type AdmissionOptions } from "./admission";
import type { Applicant, CoordinatorEvents } from "./api";
import { Downward } from "./downward";
import { choosePan, type Pan } from "./forming";
import { NodeTable, type TableRow } from "./node-table";
import { Presence } from "./presence";
import { Registrar, type Registry } from "./registrar";

/** What a coordinator can be told. */
export interface CoordinatorOptions extends RadioOptions, AdmissionOptions {
  /** With this many nodes in its table, new ones get no answer. Default: all 65,533 short addresses. */
  readonly maxNodes?: number;
}

/** How many of the coordinator's own frames may wait for one branch. */
const OWN_ROOM = 256;
/** Beacons past this many in the scan for a quiet channel are ignored. */
const MAX_SIGHTINGS = 128;

/** The root of the tree: it wires the coordinator's parts together, and hands each frame to the one that it concerns. */
export class Root extends Emitter<TreeEvents> implements TreeSeam, Routing, LinkRole, Parent, Registry {
  readonly role = "coordinator";
  readonly link: Link;
  readonly mac: Endpoint;
  readonly table: NodeTable;
  readonly childTable: Children;
  readonly downward: Downward;
  readonly admission: AdmissionControl;
  network: Network | undefined;

  readonly #registrar: Registrar;
  readonly #presence: Presence;
  readonly #standing: Standing;
  readonly #storedPan: StoredRecords<Pan>;
  readonly #task: Task;
  readonly #sightings: Pan[] = [];

  constructor(
    private readonly context: NodeContext,
    private readonly options: CoordinatorOptions,
    private readonly owner: Emitter<CoordinatorEvents>,
  ) {
    super();
    const link = (this.link = new Link(context, options));
    link.ownRoom = OWN_ROOM;
    this.mac = new Endpoint(context, link, this);
    this.table = new NodeTable(link, options.maxNodes ?? MAX_ADDRESS);
    this.childTable = new Children(link, this.mac, this, Infinity);
    this.downward = new Downward(link, this.table, this.childTable);
    this.admission = new AdmissionControl(context, options);
    this.#registrar = new Registrar(this);
    this.#presence = new Presence(context, this.table, this.mac, (event, row) =>
      owner.emit(event, this.table.describe(row)),
    );
    this.#standing = { hops: 0, excess: 0, epoch: 1 + context.board.random.below(0xffff), isCutOff: false };
    this.#storedPan = storedRecords(context.board.storage, "mac/pan", 1);
    this.#task = new Task(context.clock);
  }

  /** The channel and PAN ID are those given, else those stored, else chosen. */
  async start(): Promise<void> {
    const { link, table, options } = this;
    // Storage first: if it is damaged, there is no radio to close again.
    const stored = this.#storedPan.get();
    const channel = stored && link.channels.includes(stored.channel) ? stored.channel : options.channel;
    const panId = options.panId ?? stored?.panId;
    table.load();
    link.tryToStore(() => this.admission.remember());
    for (const row of table.rows()) {
      this.#presence.doubt(row);
      if (row.parent === COORDINATOR && !row.lost)
        this.childTable.add(row.address, row.eui64).link.isSleepy = row.sleepy;
    }
    await link.open(this);
    if (channel !== undefined && panId !== undefined) this.#begin({ channel, panId });
    else this.#task.run(this.#form({ channel, panId }));
  }

  async stop(): Promise<void> {
    this.#task.stop();
    this.network = undefined;
    this.mac.stop();
    this.mac.flush();
    this.downward.flush();
    await this.link.close();
  }

  changeChannel(channel: number, done: () => void): void {
    const { network, link } = this;
    if (!network) throw new Error("The coordinator is not in a network at the moment");
    if (channel === network.channel) return done();
    const pan = { channel, panId: network.panId };
    link.tryToStore(() => this.#storedPan.set(pan));
    this.network = undefined;
    this.childTable.releaseAll(() => {
      if (link.isOpen) this.#begin(pan);
      done();
    });
    this.mac.emit("left", network);
  }

  *#form(given: Partial<Pan>): Steps {
    this.#begin(yield* choosePan(this.link, given, this.#sightings));
  }

  #begin(pan: Pan): void {
    this.link.tryToStore(() => this.#storedPan.set(pan));
    this.network = { ...pan, address: COORDINATOR, parent: undefined, hops: 0 };
    this.link.tune(this.network);
    this.announce();
    this.mac.emit("joined", this.network);
  }

  // Frames.

  children(): number[] {
    return this.childTable.addresses();
  }

  route(message: Packet): void {
    this.mac.submit(message);
  }

  depart(message: Packet): void {
    this.downward.send(message);
  }

  onUndelivered(message: Packet): void {
    this.downward.onReturned(message);
  }

  onData(packet: Packet, from: Neighbour): void {
    const { mac, table, context } = this;
    if (!this.network) return context.drop("not-joined");
    const isNeighbourly = mac.receive(packet, from);
    const child = childAt(from) ?? (isNeighbourly ? undefined : this.childTable.senderOf(from));
    child?.onFrame(packet);
    const { origin } = packet;
    const isOwn = packet.finalDestination === COORDINATOR;
    // Such a frame comes from a router on the way to its destination, and says nothing of where its origin is.
    if (!isOwn && (origin === COORDINATOR || packet.isRepeat)) return this.downward.onReturned(packet);

    const row = table.get(origin);
    if (row && (child || !isNeighbourly)) this.#presence.onHeard(row, packet, this.link.lqi);
    if (!isNeighbourly && !row?.isRegistered) this.emit("unregistered", { origin, via: from.address });
    if (!row && !isNeighbourly) {
      table.reserve(origin);
      return context.drop("unknown-origin");
    }
    if (isOwn) mac.deliver(packet);
    // Sent down again, it could reach its origin along a default route, and hide that its parent has forgotten it.
    else if (isNeighbourly || (packet.finalDestination === origin && from.address !== origin))
      context.drop("forgotten-child");
    else this.downward.send(packet);
    child?.offerSleep();
  }

  onFrame(frame: ControlFrame): void {
    if (frame.kind === "beacon") {
      if (this.network) this.childTable.onBeacon(frame);
      else if (this.#sightings.length < MAX_SIGHTINGS)
        this.#sightings.push({ channel: this.link.channel, panId: frame.panId });
    } else if (frame.kind === "beacon-request") {
      this.childTable.beacons.sendSoon();
    } else if (!this.network) {
      this.context.drop("not-joined");
    } else if (frame.kind === "association-request" || frame.kind === "indirect-association-request") {
      this.#registrar.onRequest(frame);
    } else {
      this.context.drop("not-from-parent");
    }
  }

  // As a parent.

  standing(): Standing | undefined {
    return this.network && this.#standing;
  }

  /** Also with a full table, for the nodes in it must be able to come back. */
  offer(): Standing | undefined {
    return this.standing();
  }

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

  onRefused(applicant: Applicant): void {
    this.owner.emit("refused", applicant);
  }

  onPlaced(row: TableRow, hasRejoined: boolean): void {
    this.downward.onPlaced(row.address);
    // If it has restarted, it has forgotten its children.
    if (hasRejoined)
      for (const child of this.table.childrenOf(row.address)) this.#presence.doubt(child, SLOW_TIME / 2);
    this.owner.emit("associated", this.table.describe(row));
    if (hasRejoined) this.emit("rejoined", row.address);
  }

  pathTo(address: number): number[] | undefined {
    return this.table.pathTo(address);
  }

  childrenOf(address: number): number[] {
    return this.table.childrenOf(address).map((row) => row.address);
  }

  annotate(address: number, fields: object): void {
    const row = this.table.get(address);
    if (row) row.notes = { ...row.notes, ...fields };
  }

  repeatAnswer(address: number): void {
    const row = this.table.get(address);
    if (row) this.#registrar.respond(row);
  }

  forget(address: number): void {
    const row = this.table.get(address);
    if (!row) return;
    const entry = this.table.describe(row);
    this.#registrar.expel(row);
    this.owner.emit("removed", entry);
  }

  announce(): void {
    this.childTable.beacons.announce();
  }
}
