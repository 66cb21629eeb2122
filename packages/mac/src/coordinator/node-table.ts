import { type StoredRecords, storedRecords } from "@rum-mesh/core";
import type { Microseconds, Storage } from "@rum-mesh/hal";
import { formatEui64, parseEui64 } from "@rum-mesh/ieee802154";
import { COORDINATOR, MAX_ADDRESS, type Role, ROLES } from "../frames/fields";
import type { NodeEntry } from "./api";

export interface TableRow {
  readonly address: number;
  readonly eui64: bigint;
  role: Role;
  parent: number;
  lastHeard: Microseconds | undefined;
}

/** Format 1 of a row in storage, under its address. */
interface StoredRow {
  readonly eui64: string;
  readonly role: Role;
  readonly parent: number;
}

/** Every node of the network, and so the shape of the tree. It never holds a loop. */
export class NodeTable {
  readonly #byAddress = new Map<number, TableRow>();
  readonly #byEui64 = new Map<bigint, TableRow>();
  readonly #stored: StoredRecords<StoredRow>;
  /** Addresses that nodes unknown to this table were heard to use. */
  readonly #taken = new Set<number>();
  #lowestFree = 1;

  constructor(
    storage: Storage,
    private readonly capacity: number,
  ) {
    this.#stored = storedRecords(storage, "mac/node", 1);
  }

  load(): void {
    for (const id of this.#stored.ids()) {
      const stored = this.#stored.get(id);
      const eui64 = parseEui64(String(stored?.eui64));
      if (!stored || eui64 === undefined || !ROLES.includes(stored.role)) throw damaged(id);
      this.#insert({
        address: Number(id),
        eui64,
        role: stored.role,
        parent: stored.parent,
        lastHeard: undefined,
      });
    }
    for (const address of this.#byAddress.keys()) if (!this.pathTo(address)) throw damaged(address);
  }

  get(address: number): TableRow | undefined {
    return this.#byAddress.get(address);
  }

  find(eui64: bigint): TableRow | undefined {
    return this.#byEui64.get(eui64);
  }

  rows(): TableRow[] {
    return [...this.#byAddress.values()].sort((a, b) => a.address - b.address);
  }

  describe(row: TableRow): NodeEntry {
    return { ...row, hops: this.pathTo(row.address)?.length ?? 0 };
  }

  /** The node, its parent and so on up to the coordinator's child; empty for the coordinator. */
  pathTo(address: number): number[] | undefined {
    const path: number[] = [];
    for (let at = address; at !== COORDINATOR;) {
      const row = this.#byAddress.get(at);
      if (!row || path.length > this.#byAddress.size) return undefined;
      path.push(at);
      at = row.parent;
    }
    return path;
  }

  /** Notes that a node was heard. If it is unknown, its address is kept from being issued to another. */
  heard(address: number, now: Microseconds): void {
    const row = this.#byAddress.get(address);
    if (row) row.lastHeard = now;
    else this.#taken.add(address);
  }

  /** Adds a node or moves a known one. Gives undefined if the table is full. */
  place(eui64: bigint, role: Role, parent: number): TableRow | undefined {
    const known = this.find(eui64);
    if (known?.role === role && known.parent === parent) return known;
    const address = known?.address ?? this.#freeAddress();
    if (address === undefined) return undefined;
    this.#stored.set({ eui64: formatEui64(eui64), role, parent }, String(address));
    return this.#insert({ address, eui64, role, parent, lastHeard: known?.lastHeard });
  }

  #insert(row: TableRow): TableRow {
    this.#byAddress.set(row.address, row);
    this.#byEui64.set(row.eui64, row);
    return row;
  }

  #freeAddress(): number | undefined {
    if (this.#byAddress.size >= this.capacity) return undefined;
    while (this.#byAddress.has(this.#lowestFree) || this.#taken.has(this.#lowestFree)) this.#lowestFree++;
    return this.#lowestFree <= MAX_ADDRESS ? this.#lowestFree : undefined;
  }
}

function damaged(address: number | string): Error {
  return new Error(`The stored node table is damaged at address ${address}`);
}
