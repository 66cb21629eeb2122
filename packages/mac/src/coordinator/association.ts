import { ByteReader } from "@rum-mesh/bytes";
import type { NodeContext } from "@rum-mesh/core";
import { milliseconds } from "@rum-mesh/hal";
import type { Mac } from "../api";
import { addressPayload } from "../frames/data";
import { COORDINATOR, DataType } from "../frames/fields";
import type { AssociationRequest, IndirectAssociationRequest } from "../frames/types";
import type { Link } from "../link/link";
import { Reminders } from "../original/reminders";
import type { Children } from "../parent/children";
import type { NodeTable, TableRow } from "./node-table";
import type { DownwardRouter } from "./routing";

/** As in Atmel's firmware, so that the response is well on its way first. */
const DROP_CHILD_DELAY = milliseconds(160);

/** Behind more responses than this, a response would come after its node had given up and asked another parent. */
const MAX_BACKLOG = 16;

type Request = AssociationRequest | IndirectAssociationRequest;

/**
 * Answers association requests. A refusal is silence: a node with Atmel's firmware would take any
 * response, even the 0xffff of its own full coordinator, for its address.
 */
export class Registrar {
  /** New addresses whose rows have yet to reach the disk. */
  readonly #unstored = new Set<number>();
  readonly #reminders: Reminders;

  constructor(
    private readonly context: NodeContext,
    private readonly link: Link,
    private readonly table: NodeTable,
    private readonly children: Children,
    private readonly downward: DownwardRouter,
    private readonly mac: Mac,
  ) {
    this.#reminders = new Reminders(context, link, table, (child) => this.#respond(child));
    // A router that missed its drop-child frame would hold that node's frames for good.
    mac.port(DataType.childQuery, ({ origin, payload }) => {
      if (payload.length < 2) return context.drop("truncated-frame");
      this.#dropUnlessChild(new ByteReader(payload).u16le(), origin);
    });
  }

  /** @returns The node's row, if it was let in. */
  onRequest(request: Request): TableRow | undefined {
    const { eui64, role, parent } = request;
    const former = this.table.find(eui64);
    const objection = this.#objection(request);
    const row = objection === undefined ? this.table.place(eui64, role, parent) : undefined;
    if (!row) {
      this.context.drop(objection ?? "table-full");
      return undefined;
    }

    const { address } = row;
    row.lastHeard = this.context.clock.now();
    if (former?.role === "router") this.downward.forgetRoutes();
    if (former && former.parent !== parent) this.#leave(address, former.parent);
    // An address that a power cut took back would be given out twice.
    if (former && !this.#unstored.has(address)) {
      this.#respond(row);
      if (role === "router") this.#reminders.onRejoined(address);
      return row;
    }
    this.#unstored.add(address);
    this.link.scribe.whenDurable(() => {
      this.#unstored.delete(address);
      if (this.table.get(address) === row) this.#respond(row);
    });
    return row;
  }

  /** Has a parent give up a child, which will then ask to join again. */
  evict(child: number, parent: number): void {
    if (parent === COORDINATOR) this.children.releaseStranger(child);
    else this.mac.port(DataType.dropChild).send(parent, addressPayload(child));
  }

  #respond({ address, eui64, parent }: TableRow): void {
    if (parent === COORDINATOR) {
      this.link.send({ kind: "association-response", eui64, address });
      this.children.add(address, eui64);
    } else {
      this.downward.send({
        target: parent,
        isMessage: false,
        isUrgent: true,
        send: (destination, done) =>
          this.link.send(
            { kind: "indirect-association-response", destination, parent, eui64, address },
            done,
          ),
      });
    }
  }

  /** Takes a node out of the tree. Its parent will release it when it next hears from it. */
  expel(row: TableRow): void {
    this.table.remove(row);
    this.downward.forgetRoutes();
    this.#leave(row.address, row.parent);
  }

  #objection({ kind, eui64, role, parent }: Request): string | undefined {
    const direct = kind === "association-request";
    if (role === "coordinator" || direct !== (parent === COORDINATOR)) return "bad-association-request";
    if (eui64 === this.context.board.eui64) return "bad-association-request";
    if (!direct && this.downward.urgentFor(parent) > MAX_BACKLOG) return "joining-too-fast";
    const path = this.table.pathTo(parent);
    if (!path || this.table.get(parent)?.role === "end") return "unknown-parent";
    if (path.includes(this.table.addressOf(eui64) ?? COORDINATOR)) return "parent-is-descendant";
    return path.length >= this.link.maxHops ? "too-deep" : undefined;
  }

  #leave(child: number, parent: number): void {
    if (parent === COORDINATOR) return this.children.drop(child);
    this.context.clock.timer(() => this.#dropUnlessChild(child, parent)).start(DROP_CHILD_DELAY);
  }

  #dropUnlessChild(child: number, router: number): void {
    if (this.table.get(child)?.parent !== router)
      this.mac.port(DataType.dropChild).send(router, addressPayload(child));
  }
}
