import { definePlugin, Emitter, type NodeContext, type Plugin } from "@rum-mesh/core";
import { macService, type Network, type RadioOptions } from "../api";
import { Beaconer } from "../beaconing";
import { Endpoint } from "../endpoint";
import { dataFrame, type Datagram } from "../frames/data";
import { COORDINATOR, DataType, MAX_ADDRESS } from "../frames/fields";
import type { DataFrame, RumFrame } from "../frames/types";
import { Link } from "../link/link";
import type { Done } from "../link/transmitter";
import { checkRange } from "../options";
import { Parenting } from "../parenting";
import { type Coordinator, type CoordinatorEvents, coordinatorService, type NodeEntry } from "./api";
import { Registrar } from "./association";
import { Former, type Pan } from "./forming";
import { NodeTable } from "./node-table";
import { DownwardRouter } from "./routing";

/** What a coordinator can be told. */
export interface CoordinatorOptions extends RadioOptions {
  /** With this many nodes in its table, new ones get no answer. Default: all 65,533 short addresses. */
  readonly maxNodes?: number;
}

/**
 * Makes the node the root of the tree: it forms the network, issues addresses and routes downward.
 * Its channel, PAN ID and node table are kept in the board's storage.
 */
export function coordinator(
  options: CoordinatorOptions = {},
): Plugin<never, typeof macService | typeof coordinatorService> {
  checkRange("maxNodes", options.maxNodes, 0, MAX_ADDRESS);
  return definePlugin({
    name: "coordinator",
    provides: [macService, coordinatorService],
    setup(context) {
      const root = new Root(context, options);
      return { mac: root.mac, coordinator: root, start: () => root.start(), stop: () => root.stop() };
    },
  });
}

class Root extends Emitter<CoordinatorEvents> implements Coordinator {
  readonly mac: Endpoint;

  readonly #context: NodeContext;
  readonly #link: Link;
  readonly #table: NodeTable;
  readonly #children: Parenting;
  readonly #downward: DownwardRouter;
  readonly #former: Former;
  readonly #beaconer: Beaconer;
  readonly #registrar: Registrar;

  constructor(context: NodeContext, options: CoordinatorOptions) {
    super();
    this.#context = context;
    const link = (this.#link = new Link(context, options));
    this.#table = new NodeTable(context.board.storage, options.maxNodes ?? MAX_ADDRESS);
    this.#children = new Parenting(context, link);
    this.#downward = new DownwardRouter(context, link, this.#table);
    this.#former = new Former(context, link, options);
    // Also with a full table, for the nodes in it must be able to come back.
    this.#beaconer = new Beaconer(context, link, () => this.mac.network?.hops);
    this.mac = new Endpoint(context, link, {
      role: "coordinator",
      children: () => this.#children.addresses(),
      route: (datagram, _, done) => this.#route(datagram, done),
    });
    const dropChild = this.mac.port(DataType.dropChild);
    this.#registrar = new Registrar(context, link, this.#table, this.#children, this.#downward, dropChild);
  }

  nodes(): NodeEntry[] {
    return this.#table.rows().map((row) => this.#table.describe(row));
  }

  node(address: number): NodeEntry | undefined {
    const row = this.#table.get(address);
    return row && this.#table.describe(row);
  }

  async start(): Promise<void> {
    // Storage first: if it is damaged, there is no radio to close again.
    const settled = this.#former.recall();
    this.#table.load();
    for (const { address, eui64, parent } of this.#table.rows()) {
      if (parent === COORDINATOR) this.#children.add(address, eui64);
    }
    await this.#link.open((frame) => this.#onFrame(frame));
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
      case "association-request":
      case "indirect-association-request": {
        if ("source" in frame) this.#heardFrom(frame.source, network);
        const row = this.#registrar.onRequest(frame);
        if (row) this.emit("associated", this.#table.describe(row));
        return;
      }
      default:
        return this.#context.drop("not-from-parent");
    }
  }

  #onData(frame: DataFrame, network: Network): void {
    if (frame.origin === COORDINATOR) {
      // Its own frame has come back, so some router's default route is not what it should be.
      this.#downward.forgetRoutes();
      return this.#context.drop("routing-loop");
    }
    this.#heardFrom(frame.source, network);
    this.#table.heard(frame.origin, this.#context.clock.now());
    if (frame.finalDestination !== COORDINATOR) this.#route(frame);
    else if (frame.type === DataType.parentCheck) this.#children.onCheck(frame, network);
    else this.mac.deliver(frame);
  }

  #heardFrom(neighbour: number, network: Network): void {
    this.#table.heard(neighbour, this.#context.clock.now());
    if (!this.#children.has(neighbour)) this.#children.releaseStranger(neighbour, network);
  }

  #route(datagram: Datagram, done?: Done): void {
    if (this.#children.has(datagram.finalDestination)) return this.#children.send(datagram, done);
    this.#downward.send(
      datagram.finalDestination,
      (top, sent) => this.#link.send(dataFrame(top, datagram), sent),
      done,
    );
  }
}
