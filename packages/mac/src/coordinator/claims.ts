import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import { COORDINATOR } from "../frames/fields";
import type { Claim } from "../frames/upkeep";
import { PULSE } from "../timing";
import type { Doorkeeper } from "./admission";
import type { NodeTable, TableRow } from "./node-table";

/** Claims that wait for their parent's. A further one is dropped as `queue-full`. */
const MAX_WAITING = 1024;

/** What is done about a table that was wrong. */
export interface Mending {
  /** It had this node elsewhere, or not at all. */
  onMoved(row: TableRow): void;
  /** This parent has a child under an address that is not its own. */
  evict(address: number, parent: number): void;
  /** Has a child of the coordinator join again, with all below it. */
  release(top: number): void;
}

/**
 * Brings a table that may be an old copy up to date. When nodes learn that the coordinator has restarted, each says
 * where it is. A node that has asked to join since then is where the table has it.
 */
export class Claims {
  readonly #settled = new Set<number>();
  readonly #waiting = new Map<number, Claim>();
  /** When each was first heard where it should not be. */
  readonly #strays = new Map<number, Microseconds>();
  readonly #released = new Set<number>();

  constructor(
    private readonly context: NodeContext,
    private readonly table: NodeTable,
    private readonly admission: Doorkeeper,
    private readonly tree: Mending,
  ) {}

  /**
   * Nodes with Atmel's firmware, and those below them, claim nothing. If one keeps coming through a branch where the
   * table does not have it, all of that branch must join again.
   */
  onHeard(origin: number, top: number): void {
    if (this.#settled.has(origin) || this.#released.has(top) || this.table.pathTo(origin)?.at(-1) === top)
      return;
    const now = this.context.clock.now();
    const since = this.#strays.get(origin) ?? now;
    if (this.#strays.size < MAX_WAITING) this.#strays.set(origin, since);
    if (now - since < 2 * PULSE) return;
    this.#released.add(top);
    this.tree.release(top);
  }

  onJoined(address: number): void {
    this.#settled.add(address);
    this.#waiting.delete(address);
    this.#retry();
  }

  onClaim(address: number, claim: Claim): void {
    if (this.#take(address, claim)) return this.#retry();
    if (this.#waiting.size < MAX_WAITING) this.#waiting.set(address, claim);
    else this.context.drop("queue-full");
  }

  #retry(): void {
    for (let before = Infinity; this.#waiting.size < before;) {
      before = this.#waiting.size;
      for (const [address, claim] of this.#waiting)
        if (this.#take(address, claim)) this.#waiting.delete(address);
    }
  }

  /** Tells whether the claim is dealt with. It is not while its parent has no place, or one below the claimant. */
  #take(address: number, { eui64, role, parent }: Claim): boolean {
    const { table } = this;
    const path = table.pathTo(parent);
    if (!path || path.includes(address)) return false;
    const known = table.find(eui64);
    const isOwn =
      table.isFor(address, eui64) && this.admission.admits({ eui64, role, parent }, known !== undefined);
    if (isOwn && this.#settled.has(address)) return true;
    if (address === COORDINATOR || role === "coordinator" || table.get(parent)?.role === "end") return true;
    if (isOwn && (known?.parent !== parent || known.role !== role)) {
      const row = table.place(eui64, role, parent, address);
      if (!row) return true;
      // It is where it was, and sleeps as it did.
      table.save(Object.assign(row, { sleepy: known?.sleepy ?? false, sleepPeriod: known?.sleepPeriod }));
      this.tree.onMoved(row);
    }
    if (isOwn) this.#settled.add(address);
    else this.tree.evict(address, parent);
    return true;
  }
}
