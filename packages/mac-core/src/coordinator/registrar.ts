import { milliseconds, whenDurable } from "@rum-mesh/hal";
import { BROADCAST } from "@rum-mesh/ieee802154";
import {
  type AssociationRequest,
  COORDINATOR,
  DataType,
  decodeRegistrations,
  encodeAddress,
  type IndirectAssociationRequest,
  type Registration,
} from "@rum-mesh/mac-frames";
import type { MacPort, Message } from "../api";
import { type Endpoint, UPKEEP, PERISHABLE } from "../endpoint";
import type { Link } from "../link/link";
import { Kind } from "../link/packet";
import type { Children } from "../parent/children";
import type { AdmissionControl } from "./admission";
import type { Applicant } from "./api";
import type { Downward } from "./downward";
import type { NodeTable, TableRow } from "./node-table";

/** As in Atmel's firmware, so that the response is well on its way first. */
const DROP_CHILD_DELAY = milliseconds(160);

/** The coordinator, as its registrar sees it. */
export interface Registry {
  readonly link: Link;
  readonly mac: Endpoint;
  readonly table: NodeTable;
  readonly childTable: Children;
  readonly downward: Downward;
  readonly admission: AdmissionControl;
  onRefused(applicant: Applicant): void;
  /** The table has a node in a new place, or in its old one afresh. */
  onPlaced(row: TableRow, hasRejoined: boolean): void;
}

/**
 * Answers requests to join, and registrations. A refusal is silence: a node with Atmel's firmware would take any
 * response, even the 0xffff of its own full coordinator, for its address.
 */
export class Registrar {
  readonly #drops: MacPort;
  /** New addresses whose rows have yet to reach the disk. One that a power cut took back would be given out twice. */
  readonly #unstored = new Set<number>();

  constructor(private readonly root: Registry) {
    const { mac } = root;
    // One that was held could come after the child has returned.
    this.#drops = mac.define(DataType.dropChild, PERISHABLE);
    mac.define(DataType.registration, UPKEEP, (message) => this.#onRegistrations(message));
  }

  onRequest(request: AssociationRequest | IndirectAssociationRequest): void {
    const [{ link, childTable }, { eui64, role, parent }] = [this.root, request];
    const from = request.kind === "association-request" ? undefined : link.neighbour(request.source);
    if (from) childTable.senderOf(from);
    if (!from !== (parent === COORDINATOR)) return link.context.drop("bad-association-request");
    const isNew = !this.root.table.find(eui64);
    const row = this.#admit({
      eui64,
      role,
      parent,
      address: BROADCAST,
      needsRoute: from?.isExtended === false,
    });
    if (!row) return;
    // The way back needs no routing frame, and so no place in the branch's queue. A node that moves has messages waiting for it.
    if (from?.isExtended && (!isNew || from.queue.length > 0)) this.#answer(from.address, [row]);
    else this.#whenStored([row], () => this.respond(row));
  }

  /** Gives a node its address in AVR2070's way. */
  respond({ address, eui64, parent }: TableRow): void {
    const { link, childTable, downward } = this.root;
    if (parent === COORDINATOR) return childTable.associate(address, eui64);
    const response = {
      kind: "indirect-association-response",
      destination: 0,
      parent,
      eui64,
      address,
    } as const;
    downward.send(link.packetOf(response, Kind.passing), parent);
  }

  /** Takes a node out of the tree. Its parent will turn it away when it next hears from it. */
  expel(row: TableRow): void {
    this.root.table.remove(row);
    this.root.downward.forgetRoutes();
    this.#dropFrom(row.parent, row.address);
  }

  #onRegistrations({ origin, payload }: Message): void {
    const { link, childTable } = this.root;
    const registrations = decodeRegistrations(payload);
    const rows: TableRow[] = [];
    for (const registration of registrations) {
      const isRequest = registration.address === BROADCAST;
      const isSound = !isRequest || registration.parent !== COORDINATOR;
      const row = isSound
        ? isRequest
          ? this.#admit(registration)
          : this.#register(registration)
        : undefined;
      if (row && registration.needsRoute) this.#whenStored([row], () => this.respond(row));
      else if (row) rows.push(row);
    }
    // Only now, for it may be a child that an old copy of the table lacked.
    childTable.senderOf(link.neighbour(origin));
    this.#answer(origin, rows);
  }

  #answer(child: number, rows: readonly TableRow[]): void {
    const { childTable, table } = this.root;
    this.#whenStored(rows, () => {
      const answers = rows
        .filter((row) => table.get(row.address) === row)
        .map((row) => ({ ...row, needsRoute: false }));
      if (answers.length > 0) childTable.answer(child, answers);
    });
  }

  /** Gives the node's row, if it is let in. */
  #admit(request: Registration): TableRow | undefined {
    const [{ table, link, admission }, { eui64, role, parent }] = [this.root, request];
    const former = table.find(eui64);
    if (!admission.admits({ eui64, role, parent }, former !== undefined)) {
      link.context.drop("not-admitted");
      return void this.root.onRefused({ eui64, role, parent });
    }
    const objection = this.#objection(request, table.addressOf(eui64));
    const row = objection === undefined ? table.place(eui64, role, parent) : undefined;
    if (!row) return void link.context.drop(objection ?? "table-full");
    if (!former) this.#unstored.add(row.address);
    row.isExtended = !request.needsRoute && (former?.isExtended ?? false);
    if (request.needsRoute) Object.assign(table.get(parent) ?? {}, { isExtended: false });
    else this.#markExtended(parent);
    this.#onPlaced(row, former, former !== undefined);
    return row;
  }

  /** Gives the node's row, if the table has it where it says, or now does. */
  #register(registration: Registration): TableRow | undefined {
    const [{ table, link, admission }, { eui64, role, parent, address }] = [this.root, registration];
    const objection = this.#objection(registration, address);
    if (objection) return void link.context.drop(objection);
    const former = table.find(eui64);
    if (!table.isFor(address, eui64) || !admission.admits({ eui64, role, parent }, former !== undefined))
      return void this.#evict(address, parent);
    const row =
      former?.parent === parent && former.role === role && !former.lost
        ? former
        : table.place(eui64, role, parent, address);
    if (!row) return void link.context.drop("table-full");
    row.isRegistered = true;
    row.lastHeard = link.clock.now();
    this.#markExtended(address);
    if (row === former) return row;
    // It is where it was, and sleeps as it did.
    table.save(Object.assign(row, { sleepy: former?.sleepy ?? false, sleepPeriod: former?.sleepPeriod }));
    this.#onPlaced(row, former, false);
    return row;
  }

  #objection({ eui64, role, parent }: Registration, address: number | undefined): string | undefined {
    const { table, link } = this.root;
    if (role === "coordinator" || address === COORDINATOR || eui64 === link.context.board.eui64)
      return "bad-association-request";
    const path = table.pathTo(parent);
    if (!path || table.get(parent)?.role === "end") return "unknown-parent";
    if (address !== undefined && path.includes(address)) return "parent-is-descendant";
    return path.length >= link.maxHops ? "too-deep" : undefined;
  }

  /** What has come from this node has passed only extended routers. */
  #markExtended(address: number): void {
    for (let row = this.root.table.get(address); row; row = this.root.table.get(row.parent))
      row.isExtended = true;
  }

  #onPlaced(row: TableRow, former: TableRow | undefined, hasRejoined: boolean): void {
    if (former?.role === "router") this.root.downward.forgetRoutes();
    if (former && former.parent !== row.parent) this.#dropFrom(former.parent, row.address);
    this.root.onPlaced(row, hasRejoined);
  }

  #whenStored(rows: readonly TableRow[], answer: () => void): void {
    const { table, link } = this.root;
    if (!rows.some(({ address }) => this.#unstored.has(address))) return answer();
    whenDurable(link.context.board.storage, () => {
      for (const { address } of rows) this.#unstored.delete(address);
      if (link.isOpen && rows.some((row) => table.get(row.address) === row)) answer();
    });
  }

  /** Has a parent give up a child that uses an address which is not its own. That then asks to join again. */
  #evict(child: number, parent: number): void {
    const { childTable, link } = this.root;
    if (parent === COORDINATOR) childTable.turnAway(link.neighbour(child));
    else this.#drops.send(parent, encodeAddress(child));
  }

  #dropFrom(parent: number, child: number): void {
    const { childTable, link, table } = this.root;
    if (parent === COORDINATOR) return childTable.remove(child);
    const drop = () => table.get(child)?.parent !== parent && this.#drops.send(parent, encodeAddress(child));
    link.context.clock.timer(drop).start(DROP_CHILD_DELAY);
  }
}
