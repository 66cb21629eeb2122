import { milliseconds, whenDurable } from "@rum-mesh/hal";
import { BROADCAST } from "@rum-mesh/ieee802154";
import {
  areOfNetwork,
  type AssociationRequest,
  COORDINATOR,
  DataType,
  decodeRegistrations,
  encodeAddress,
  type IndirectAssociationRequest,
  type Registration,
} from "@rum-mesh/mac-frames";
import type { MacPort, Message } from "../api";
import { PERISHABLE, UPKEEP } from "../endpoint";
import { Kind, Packet } from "../link/packet";
import { SLOW_TIME } from "../timing";
import { isFiltered, type TableRow } from "./node-table";
import type { Root } from "./root";

/** As in Atmel's firmware, so that the response is well on its way first. */
const DROP_CHILD_DELAY = milliseconds(160);
/** A node that has asked this often in a row, and never used the answer, is not getting it. */
const UNUSED_ANSWERS = 8;

/**
 * Answers requests to join, and registrations. A refusal is silence: a node with Atmel's firmware would take any
 * response, even the 0xffff of its own full coordinator, for its address.
 */
export class Registrar {
  readonly #drops: MacPort;
  /** New addresses whose rows have yet to reach the disk. One that a power cut took back would be given out twice. */
  readonly #unstored = new Set<number>();

  constructor(private readonly root: Root) {
    // One that was held could come after the child has returned.
    this.#drops = root.define(DataType.dropChild, PERISHABLE);
    root.define(DataType.registration, UPKEEP, (message) => this.#onRegistrations(message));
  }

  onRequest(request: AssociationRequest | IndirectAssociationRequest): void {
    const [{ link, childTable, table, context }, { eui64, role, parent }] = [this.root, request];
    const from = request.kind === "association-request" ? undefined : link.neighbour(request.source);
    if (!childTable.welcomes(request)) return;
    if (from) childTable.senderOf(from);
    if (!from !== (parent === COORDINATOR)) return context.drop("bad-association-request");
    // The way back needs no routing frame, and so no place in the branch's queue. A node that moves has messages waiting for it.
    const via = from?.isExtended && (table.find(eui64) || from.length > 0) ? from.address : undefined;
    const row = this.#admit({
      eui64,
      role,
      parent,
      address: BROADCAST,
      needsRoute: from?.isExtended === false,
    });
    if (typeof row === "string") context.drop(row);
    else this.#answer([row], via);
  }

  /** Gives a node its address in AVR2070's way. */
  respond({ address, eui64, parent }: TableRow): void {
    const { link, childTable, downward } = this.root;
    if (parent === COORDINATOR) return childTable.associate(address, eui64);
    const bytes = link.encode({
      kind: "indirect-association-response",
      destination: parent,
      parent,
      eui64,
      address,
    });
    downward.send(new Packet(bytes, Kind.passing, link.now), parent);
  }

  /** Has a parent give up a node that is its child no more. It will turn that away when it next hears from it. */
  dropFrom(parent: number, child: number): void {
    const { childTable, link, table } = this.root;
    const drop = () => table.get(child)?.parent !== parent && this.#drops.send(parent, encodeAddress(child));
    if (parent === COORDINATOR) childTable.remove(child);
    else link.timer(drop).start(DROP_CHILD_DELAY);
  }

  #onRegistrations({ origin, payload }: Message): void {
    if (!areOfNetwork(payload, this.root.home?.extendedPanId)) return this.root.context.drop("other-network");
    const rows: TableRow[] = [];
    for (const registration of decodeRegistrations(payload)) {
      const { address, parent, needsRoute } = registration;
      // A request to be the coordinator's own child cannot have come through another.
      const isRequest = address === BROADCAST;
      const row = !isRequest
        ? this.#register(registration)
        : parent === COORDINATOR
          ? "bad-association-request"
          : this.#admit(registration);
      if (typeof row === "string") this.root.context.drop(row);
      else if (needsRoute) this.#answer([row], undefined);
      else rows.push(row);
    }
    // Only now, for it may be a child that an old copy of the table lacked.
    this.root.childTable.senderOf(this.root.link.neighbour(origin));
    this.#answer(rows, origin);
  }

  /** @param via The child by which the answers go back, if not in AVR2070's way. */
  #answer(rows: readonly TableRow[], via: number | undefined): void {
    const { childTable, table, link, context } = this.root;
    const answer = (): void => {
      for (const { address } of rows) this.#unstored.delete(address);
      const valid = rows.filter((row) => link.isOpen && table.get(row.address) === row);
      if (via === undefined) valid.forEach((row) => this.respond(row));
      else if (valid.length > 0)
        childTable.answer(
          via,
          valid.map((row) => ({ ...row, needsRoute: false })),
        );
    };
    if (rows.some(({ address }) => this.#unstored.has(address))) whenDurable(context.board.storage, answer);
    else answer();
  }

  /** Gives the node's row if it is let in, and otherwise the reason. */
  #admit(request: Registration): TableRow | string {
    const [{ table, link, admission, events }, { eui64, role, parent, needsRoute }] = [this.root, request];
    const former = table.find(eui64);
    if (!admission.admits({ eui64, role, parent }, former !== undefined)) {
      events.emit("refused", { eui64, role, parent });
      return "not-admitted";
    }
    const objection = this.#objection(request, table.addressOf(eui64));
    if (objection) return objection;
    if (link.isExhausted) return "no-airtime";
    const requests = former && link.now - (former.lastHeard ?? -Infinity) < SLOW_TIME ? former.requests : 0;
    // An earlier release may have given it an address that its radio drops.
    if (former && isFiltered(former.address) && requests >= UNUSED_ANSWERS) this.root.forget(former.address);
    const row = table.place(eui64, role, parent);
    if (!row) return "table-full";
    if (row.address !== former?.address) this.#unstored.add(row.address);
    row.requests = requests + 1;
    row.isExtended = !needsRoute && (former?.isExtended ?? false);
    if (needsRoute) Object.assign(table.get(parent) ?? {}, { isExtended: false });
    else this.#markExtended(parent);
    this.#onPlaced(row, former);
    if (former) this.root.onRejoined(row.address);
    return row;
  }

  /** Gives the node's row if the table has it where it says, or now does, and otherwise the reason. */
  #register(registration: Registration): TableRow | string {
    const { table, link, admission, childTable } = this.root;
    const { eui64, role, parent, address } = registration;
    if (link.isExhausted) return "no-airtime";
    const [objection, former] = [this.#objection(registration, address), table.find(eui64)];
    if (objection) return objection;
    if (!table.isFor(address, eui64) || !admission.admits({ eui64, role, parent }, former !== undefined)) {
      // The address is not its own, so it must ask to join again.
      if (parent === COORDINATOR) childTable.turnAway(link.neighbour(address));
      else this.#drops.send(parent, encodeAddress(address));
      return "not-admitted";
    }
    const isRight = former?.parent === parent && former.role === role && !former.lost;
    const row = isRight ? former : table.place(eui64, role, parent, address);
    if (!row) return "table-full";
    [row.isRegistered, row.lastHeard, row.requests] = [true, link.now, 0];
    this.#markExtended(address);
    if (isRight) return row;
    table.save(Object.assign(row, { sleepy: former?.sleepy ?? false, sleepPeriod: former?.sleepPeriod }));
    this.#onPlaced(row, former);
    return row;
  }

  #objection({ eui64, role, parent }: Registration, address = BROADCAST): string | undefined {
    const { table, link, context } = this.root;
    if (role === "coordinator" || address === COORDINATOR || eui64 === context.board.eui64)
      return "bad-association-request";
    const path = table.pathTo(parent);
    if (!path || table.get(parent)?.role === "end") return "unknown-parent";
    return path.includes(address)
      ? "parent-is-descendant"
      : path.length >= link.maxHops
        ? "too-deep"
        : undefined;
  }

  /** What has come from this node has passed only extended routers. */
  #markExtended(address: number): void {
    const { table } = this.root;
    for (let row = table.get(address); row; row = table.get(row.parent)) row.isExtended = true;
  }

  #onPlaced(row: TableRow, former: TableRow | undefined): void {
    const { downward, events, table } = this.root;
    if (former?.role === "router") downward.defaultRoutes.clear();
    if (former && former.parent !== row.parent) this.dropFrom(former.parent, row.address);
    downward.onPlaced(row.address);
    events.emit("associated", table.describe(row));
  }
}
