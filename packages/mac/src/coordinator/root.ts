import { Emitter, type NodeContext } from "@rum-mesh/core";
import { checkChannel } from "@rum-mesh/ieee802154";
import type { Network, RadioOptions, SendStatus } from "../api";
import { Endpoint } from "../endpoint";
import { addressPayload, dataFrame, type Datagram } from "../frames/data";
import { COORDINATOR, DataType, MAX_ADDRESS } from "../frames/fields";
import type { AssociationRequest, DataFrame, IndirectAssociationRequest, RumFrame } from "../frames/types";
import { Link } from "../link/link";
import type { Done } from "../link/transmitter";
import { Beaconer } from "../parent/beaconing";
import type { Child } from "../parent/child";
import { Children } from "../parent/children";
import { type AdmissionOptions, Doorkeeper } from "./admission";
import type { Coordinator, CoordinatorEvents, NodeEntry } from "./api";
import { Registrar } from "./association";
import { Former, type Pan } from "./forming";
import { NodeTable } from "./node-table";
import { Presence } from "./presence";
import { DownwardRouter } from "./routing";

/** What a coordinator can be told. */
export interface CoordinatorOptions extends RadioOptions, AdmissionOptions {
  /** With this many nodes in its table, new ones get no answer. Default: all 65,533 short addresses. */
  readonly maxNodes?: number;
}

/** The coordinator: it wires its parts together, and hands each frame to the one that it concerns. */
export class Root extends Emitter<CoordinatorEvents> implements Coordinator {
  readonly mac: Endpoint;
  readonly admission: Doorkeeper;

  readonly #context: NodeContext;
  readonly #link: Link;
  readonly #table: NodeTable;
  readonly #children: Children;
  readonly #downward: DownwardRouter;
  readonly #former: Former;
  readonly #beaconer: Beaconer;
  readonly #registrar: Registrar;
  readonly #presence: Presence;

  constructor(context: NodeContext, options: CoordinatorOptions) {
    super();
    this.#context = context;
    const link = (this.#link = new Link(context, options));
    const table = (this.#table = new NodeTable(context.board.storage, options.maxNodes ?? MAX_ADDRESS));
    this.admission = new Doorkeeper(context, options);
    this.#children = new Children(context, link, {
      network: () => this.mac.network,
      lost: (child) => this.#presence.lost(child, COORDINATOR),
    });
    this.#downward = new DownwardRouter(context, link, table);
    this.#former = new Former(context, link, options);
    // Also with a full table, for the nodes in it must be able to come back.
    this.#beaconer = new Beaconer(context, link, () => this.mac.network?.hops);
    this.mac = new Endpoint(context, link, {
      role: "coordinator",
      children: () => this.#children.addresses(),
      route: (datagram, done) => this.#route(datagram, done),
    });
    this.#presence = new Presence(context, table, this.mac, (event, row) =>
      this.emit(event, table.describe(row)),
    );
    this.#registrar = new Registrar(context, link, table, this.#children, this.#downward, this.mac);
  }

  nodes(): NodeEntry[] {
    return this.#table.rows().map((row) => this.#table.describe(row));
  }

  node(address: number): NodeEntry | undefined {
    const row = this.#table.get(address);
    return row && this.#table.describe(row);
  }

  wake(address: number): Promise<SendStatus> {
    return new Promise((resolve) => {
      const [{ network }, child, row] = [this.mac, this.#children.get(address), this.#table.get(address)];
      if (network && child) this.#children.wake(child, network, resolve);
      else if (!row || row.parent === COORDINATOR) resolve("no-route");
      else this.mac.port(DataType.wake).send(row.parent, addressPayload(address), resolve);
    });
  }

  remove(address: number): boolean {
    const row = this.#table.get(address);
    if (!row) return false;
    const entry = this.#table.describe(row);
    this.admission.ban(row.eui64);
    this.#registrar.expel(row);
    this.emit("removed", entry);
    return true;
  }

  changeChannel(channel: number): Promise<void> {
    return new Promise((resolve) => {
      checkChannel(this.#link.phy, channel);
      const { network } = this.mac;
      if (!network) throw new Error("The coordinator is not in a network at the moment");
      if (channel === network.channel) return resolve();
      this.#former.remember({ ...network, channel });
      this.mac.network = undefined;
      this.#downward.flush();
      this.#downward.forgetRoutes();
      this.#children.releaseAll(network, () => {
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
    for (const { address, eui64, parent, sleepy } of this.#table.rows()) {
      if (parent === COORDINATOR) this.#children.add(address, eui64).sleepy = sleepy;
    }
    await this.#link.open({ onFrame: (frame) => this.#onFrame(frame) });
    this.#former.form(settled, (pan) => this.#begin(pan));
  }

  async stop(): Promise<void> {
    this.#former.stop();
    this.mac.stop();
    this.#downward.flush();
    await this.#link.close();
  }

  #begin(pan: Pan): void {
    const network = { ...pan, address: COORDINATOR, parent: undefined, hops: 0 };
    this.#link.tune(network);
    this.mac.network = network;
    this.#beaconer.sendSoon();
    this.mac.emit("joined", network);
  }

  #onFrame(frame: RumFrame): void {
    const { network } = this.mac;
    if (frame.kind === "beacon") return this.#former.onBeacon(frame);
    if (frame.kind === "beacon-request") return this.#beaconer.sendSoon();
    if (!network) return this.#context.drop("not-joined");
    switch (frame.kind) {
      case "data":
        return this.#onData(frame, network);
      case "indirect-association-request":
        if (!this.#children.get(frame.source)) this.#onStranger(frame.source, network);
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
    if (row) this.emit("associated", this.#table.describe(row));
  }

  #onData(frame: DataFrame, network: Network): void {
    if (frame.origin === COORDINATOR) {
      // Its own frame has come back, so some router's default route is not what it should be.
      this.#downward.forgetRoutes();
      return this.#context.drop("routing-loop");
    }
    (this.#children.get(frame.source) ?? this.#onStranger(frame.source, network))?.heard(frame);
    const row = this.#table.get(frame.origin);
    if (!row) {
      this.#table.reserve(frame.origin);
      return this.#context.drop("unknown-origin");
    }
    this.#presence.heard(row, frame, this.#link.lqi);
    // Sent down again, it could reach the node along a default route, and hide that its parent has forgotten it.
    if (frame.type === DataType.echo && frame.source !== frame.origin) this.#context.drop("forgotten-child");
    else if (frame.finalDestination !== COORDINATOR) this.#route(frame);
    else if (!this.#children.take(frame, network)) this.mac.deliver(frame);
  }

  /** A neighbour takes the coordinator for its parent. It is, if it was only given up as lost. */
  #onStranger(address: number, network: Network): Child | undefined {
    const row = this.#table.get(address);
    if (row?.parent === COORDINATOR) return this.#children.add(address, row.eui64);
    this.#table.reserve(address);
    this.#children.releaseStranger(address, network);
    return undefined;
  }

  #route(datagram: Datagram, done?: Done): void {
    const child = this.#children.get(datagram.finalDestination);
    if (child) return child.send(datagram, done);
    this.#downward.send(
      datagram.finalDestination,
      (top, sent) => this.#link.send(dataFrame(top, datagram), sent),
      done,
    );
  }
}
