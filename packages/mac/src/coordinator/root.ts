import { Emitter, type NodeContext } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import { checkChannel } from "@rum-mesh/ieee802154";
import type { Network, RadioOptions, SendStatus } from "../api";
import { Endpoint } from "../endpoint";
import { addressPayload } from "../frames/data";
import { COORDINATOR, DataType, MAX_ADDRESS } from "../frames/fields";
import type { AssociationRequest, DataFrame, IndirectAssociationRequest, RumFrame } from "../frames/types";
import { decodeClaim } from "../frames/upkeep";
import { KeyKeeper } from "../keys/keeper";
import { Link } from "../link/link";
import { Beaconer } from "../parent/beaconing";
import type { Child } from "../parent/child";
import { Children } from "../parent/children";
import { type AdmissionOptions, Doorkeeper } from "./admission";
import type { Coordinator, CoordinatorEvents, HeardParent, NodeEntry } from "./api";
import { Registrar } from "./association";
import { Claims } from "./claims";
import { Dispatcher } from "./dispatch";
import { Former, type Pan } from "./forming";
import { NodeTable, type TableRow } from "./node-table";
import { Presence } from "./presence";
import { DownwardRouter } from "./routing";
import { Surveys } from "./surveys";

/** What a coordinator can be told. */
export interface CoordinatorOptions extends RadioOptions, AdmissionOptions {
  /** With this many nodes in its table, new ones get no answer. Default: all 65,533 short addresses. */
  readonly maxNodes?: number;
}

const ROOT = { hops: 0, excess: 0 };

/** The coordinator: it wires its parts together, and hands each frame to the one that it concerns. */
export class Root extends Emitter<CoordinatorEvents> implements Coordinator {
  readonly mac: Endpoint;
  readonly admission: Doorkeeper;
  readonly keys: KeyKeeper | undefined;

  readonly #context: NodeContext;
  readonly #link: Link;
  readonly #table: NodeTable;
  readonly #children: Children;
  readonly #downward: DownwardRouter;
  readonly #former: Former;
  readonly #beaconer: Beaconer;
  readonly #registrar: Registrar;
  readonly #presence: Presence;
  readonly #dispatcher: Dispatcher;
  readonly #claims: Claims;
  readonly #surveys: Surveys;
  /** The addresses that the table had at the start. */
  readonly #inherited = new Set<number>();
  #network: Network | undefined;

  constructor(context: NodeContext, options: CoordinatorOptions) {
    super();
    this.#context = context;
    const link = (this.#link = new Link(context, options));
    const table = (this.#table = new NodeTable(
      context.board.storage,
      link.scribe,
      options.maxNodes ?? MAX_ADDRESS,
    ));
    this.admission = new Doorkeeper(context, options);
    const standing = { ...ROOT, reign: 1 + context.board.random.below(0xffff), isAdrift: false };
    this.#children = new Children(context, link, {
      standing: () => this.#network && standing,
      hasten: () => this.#beaconer.hasten(),
      // Its table is the truth.
      doubt: () => undefined,
      giveBack: (message, done) => this.#dispatcher.returns.hold(message, done),
      lost: (child) => this.#presence.lost(child, COORDINATOR),
    });
    this.#downward = new DownwardRouter(context, link, table);
    this.#dispatcher = new Dispatcher(context, link, table, this.#children, this.#downward);
    this.#former = new Former(context, link, options);
    // Also with a full table, for the nodes in it must be able to come back.
    this.#beaconer = new Beaconer(context, link, this.#children, () => this.#network && ROOT);
    this.mac = new Endpoint(context, link, {
      role: "coordinator",
      network: () => this.#network,
      children: () => this.#children.addresses(),
      route: (datagram, done) => this.#dispatcher.originate(datagram, done),
    });
    this.#presence = new Presence(context, table, this.mac, (event, row) =>
      this.emit(event, table.describe(row)),
    );
    this.#registrar = new Registrar(context, link, table, this.#children, this.#downward, this.mac);
    this.#claims = new Claims(context, table, this.admission, {
      onMoved: (row) => this.#onFound(row),
      evict: (child, parent) => this.#registrar.evict(child, parent),
      release: (top) => this.#children.release(top),
    });
    this.#surveys = new Surveys(context.clock, this.mac);
    this.keys =
      link.security &&
      new KeyKeeper(context, link.scribe, link.security, this, this.mac, () => this.#onCaughtUp());
  }

  nodes(): NodeEntry[] {
    return this.#table.rows().map((row) => this.#describe(row));
  }

  node(address: number): NodeEntry | undefined {
    const row = this.#table.get(address);
    return row && this.#describe(row);
  }

  wake(address: number): Promise<SendStatus> {
    return new Promise((resolve) => {
      const [{ network }, child, row] = [this.mac, this.#children.get(address), this.#table.get(address)];
      if (network && child) this.#children.wake(child, resolve);
      else if (!row || row.parent === COORDINATOR) resolve("no-route");
      else this.mac.port(DataType.wake).send(row.parent, addressPayload(address), resolve);
    });
  }

  survey(address: number, timeout: Microseconds): Promise<HeardParent[] | undefined> {
    return this.#surveys.ask(address, timeout);
  }

  remove(address: number): boolean {
    const row = this.#table.get(address);
    if (!row) return false;
    this.admission.ban(row.eui64);
    this.#expel(row);
    return true;
  }

  changeChannel(channel: number): Promise<void> {
    return new Promise((resolve) => {
      checkChannel(this.#link.phy, channel);
      const { network } = this.mac;
      if (!network) throw new Error("The coordinator is not in a network at the moment");
      if (channel === network.channel) return resolve();
      this.#former.remember({ ...network, channel });
      this.#network = undefined;
      this.#downward.flush();
      this.#children.releaseAll(() => {
        if (this.#link.isOpen) this.#begin({ channel, panId: network.panId });
        resolve();
      });
      this.mac.emit("left", network);
    });
  }

  async start(): Promise<void> {
    // Storage first: if it is damaged, there is no radio to close again.
    const settled = this.#former.recall();
    this.#table.load();
    this.#link.scribe.write(() => this.admission.remember());
    for (const { address, eui64, parent, sleepy } of this.#table.rows()) {
      this.#inherited.add(address);
      if (parent === COORDINATOR) this.#children.add(address, eui64).sleepy = sleepy;
    }
    await this.#link.open({ onFrame: (frame) => this.#onFrame(frame) });
    this.#former.form(settled, (pan) => this.#begin(pan));
  }

  async stop(): Promise<void> {
    this.#former.stop();
    this.#network = undefined;
    this.mac.stop();
    this.#surveys.stop();
    this.#dispatcher.flush();
    await this.#link.close();
  }

  /** Its own children are also heard in their ACKs and beacons. */
  #describe(row: TableRow): NodeEntry {
    const child = this.#children.get(row.address);
    if (child && row.lastHeard !== undefined) row.lastHeard = Math.max(row.lastHeard, child.lastHeard);
    return this.#table.describe(row);
  }

  #begin(pan: Pan): void {
    const network = { ...pan, address: COORDINATOR, parent: undefined, hops: 0 };
    this.#link.tune(network);
    this.#link.heed({ hops: 0, parent: undefined }, -1);
    this.#network = network;
    this.#beaconer.proclaim();
    this.mac.emit("joined", network);
  }

  #expel(row: TableRow): void {
    const entry = this.#table.describe(row);
    this.#registrar.expel(row);
    this.emit("removed", entry);
  }

  /**
   * Until now an old copy could not hear the network. The new nodes that it has let in lack the key, and their addresses
   * may be those of members that it does not know, whose messages would pass for theirs.
   */
  #onCaughtUp(): void {
    for (const row of this.#table.rows()) if (!this.#inherited.has(row.address)) this.#expel(row);
    // Nobody with the key has been told yet that it is back.
    this.#beaconer.proclaim();
  }

  #onFrame(frame: RumFrame): void {
    const { network } = this.mac;
    if (frame.kind === "beacon") return this.#former.onBeacon(frame);
    if (frame.kind === "beacon-request") return this.#beaconer.sendSoon();
    if (!network) return this.#context.drop("not-joined");
    switch (frame.kind) {
      case "data":
        return this.#onData(frame);
      case "indirect-association-request":
        if (!this.#children.get(frame.source)) this.#onStranger(frame.source);
        return this.#onAssociationRequest(frame);
      case "association-request":
        return this.#onAssociationRequest(frame);
      default:
        return this.#context.drop("not-from-parent");
    }
  }

  #onAssociationRequest(request: AssociationRequest | IndirectAssociationRequest): void {
    const { eui64, role, parent } = request;
    if (!this.admission.admits({ eui64, role, parent }, this.#table.find(eui64) !== undefined)) {
      this.#context.drop("not-admitted");
      return this.emit("refused", { eui64, role, parent });
    }
    const row = this.#registrar.onRequest(request);
    if (!row) return;
    this.#onPlaced(row);
    this.#claims.onJoined(row.address);
  }

  /** A node is not where the table had it. */
  #onFound(row: TableRow): void {
    this.#downward.forgetRoutes();
    if (row.parent !== COORDINATOR) this.#children.remove(row.address);
    this.#onPlaced(row);
  }

  #onPlaced(row: TableRow): void {
    this.#dispatcher.returns.onMoved(row.address);
    this.emit("associated", this.#table.describe(row));
  }

  #onData(frame: DataFrame): void {
    const { origin, source, type } = frame;
    if (type === DataType.probe) return this.#beaconer.answer(frame, ROOT);
    // A former child, which this node has dropped already.
    if (type === DataType.dropChild && origin === source) return;
    (this.#children.get(source) ?? this.#onStranger(source))?.heard(frame);
    if (origin === COORDINATOR) return this.#dispatcher.onReturned(frame);
    const claim = type === DataType.claim ? decodeClaim(frame.payload) : undefined;
    if (claim) this.#claims.onClaim(origin, claim);
    else if (!this.#dispatcher.isReturned(frame)) this.#claims.onHeard(origin, source);
    const row = this.#table.get(origin);
    if (!row) {
      this.#table.reserve(origin);
      return this.#context.drop("unknown-origin");
    }
    this.#presence.heard(row, frame, this.#link.lqi);
    // Sent down again, it could reach the node along a default route, and hide that its parent has forgotten it.
    if (type === DataType.echo && source !== origin) this.#context.drop("forgotten-child");
    else if (frame.finalDestination !== COORDINATOR) this.#dispatcher.relay(frame);
    else if (!claim && !this.#children.take(frame, false)) this.mac.deliver(frame);
  }

  /** A neighbour takes the coordinator for its parent. It is, if it was only given up as lost. */
  #onStranger(address: number): Child | undefined {
    const row = this.#table.get(address);
    if (row?.parent === COORDINATOR) return this.#children.add(address, row.eui64);
    this.#table.reserve(address);
    // One that the table has elsewhere missed the answer to a move, and its subtree is not at fault.
    this.#children.releaseStranger(address, row !== undefined);
    return undefined;
  }
}
