import { type StoredRecords, storedRecords } from "@rum-mesh/core";
import { type Microseconds, milliseconds } from "@rum-mesh/hal";
import { formatEui64, tryParseEui64 } from "@rum-mesh/ieee802154";
import { COORDINATOR, MAX_ADDRESS, type Role, ROLES } from "@rum-mesh/mac-frames";
import type { Link } from "../link/link";
import type { NodeEntry } from "./api";

/** A node as the table holds it. `lost` is about this node alone. */
export type TableRow = { -readonly [Key in Exclude<keyof NodeEntry, "hops">]: NodeEntry[Key] } & {
  /** The table's {@link NodeTable.revision} when the node was given this place. */
  readonly placedIn: number;
  /** Likewise, when the routers above it were last told the way to it. 0 if they may not know it. */
  routedIn: number;
  /** It has said where it is since the coordinator started. */
  isRegistered: boolean;
  /** How often it has asked to join since it was last heard under its address. */
  requests: number;
  /** What extensions have added to its entry. */
  readonly notes: object;
};

const UNKNOWN = {
  ...{ lastHeard: undefined, lost: false, sleepy: false, sleepPeriod: undefined, lqi: undefined },
  ...{ isExtended: false, isRegistered: false, routedIn: 0, requests: 0 },
};

/**
 * Silicon Labs' firmware drops an unsecured frame whose payload begins with such an address, which it takes for one of Zigbee
 * Green Power. That of a data frame begins with its final destination, and that of a command with a node or its parent.
 */
export function isFiltered(address: number): boolean {
  return (address & 0x3e) === 0x0c;
}

/** Format 1 of a row in storage, under its address. */
interface StoredRow {
  readonly eui64: string;
  readonly role: Role;
  readonly parent: number;
  readonly sleepPeriod?: Microseconds;
  readonly lost?: true;
  /** In milliseconds since 1970. It counts only while the node, or one above it, is lost. */
  readonly lastHeard?: number;
  /** The row stays, so that its address is never given to another node. */
  readonly removed?: true;
}

/** Every node of the network, and so the shape of the tree. It never holds a loop. */
export class NodeTable {
  /** Goes up whenever a node is given a place. */
  revision = 0;

  readonly #byAddress = new Map<number, TableRow>();
  /** Those of removed nodes too. */
  readonly #addresses = new Map<bigint, number>();
  /** By parent. */
  readonly #children = new Map<number, readonly number[]>();
  readonly #stored: StoredRecords<StoredRow>;
  /** Addresses that were issued, or that nodes unknown to this table were heard to use. */
  readonly #taken = new Set<number>();
  #lowestFree = 1;

  constructor(
    private readonly link: Link,
    private readonly capacity: number,
  ) {
    this.#stored = storedRecords(link.context.board.storage, "mac/node", 1);
  }

  load(): void {
    const { rtc } = this.link.context.board;
    for (const id of this.#stored.ids()) {
      const stored = this.#stored.get(id);
      const eui64 = tryParseEui64(String(stored?.eui64));
      if (!stored || eui64 === undefined || !ROLES.includes(stored.role)) throw damaged(id);
      const { role, parent, sleepPeriod, lost = false, removed } = stored;
      const row = this.#insert(Number(id), eui64, role, parent);
      Object.assign(row, { sleepPeriod, sleepy: sleepPeriod !== undefined, lost });
      if (stored.lastHeard !== undefined && rtc)
        row.lastHeard = this.link.now - milliseconds(Math.max(0, rtc.now() - stored.lastHeard));
      if (removed) this.#retire(row);
    }
    // A node that was given another address has a removed row too.
    for (const { eui64, address } of this.#byAddress.values()) this.#addresses.set(eui64, address);
    for (const row of this.#byAddress.values()) if (!this.describe(row).lost) row.lastHeard = undefined;
  }

  get(address: number): TableRow | undefined {
    return this.#byAddress.get(address);
  }

  find(eui64: bigint): TableRow | undefined {
    return this.#byAddress.get(this.#addresses.get(eui64) ?? COORDINATOR);
  }

  /** The address that this node has, or had before it was removed. */
  addressOf(eui64: bigint): number | undefined {
    return this.#addresses.get(eui64);
  }

  /** Of the node with the first address, even if it has been removed. */
  get firstEui64(): bigint | undefined {
    return [...this.#addresses].find(([, address]) => address === 1)?.[0];
  }

  rows(): TableRow[] {
    return [...this.#byAddress.values()].sort((a, b) => a.address - b.address);
  }

  childrenOf(address: number): TableRow[] {
    return (this.#children.get(address) ?? []).flatMap((child) => this.#byAddress.get(child) ?? []);
  }

  describe(row: TableRow): NodeEntry {
    const { address, eui64, role, parent, lastHeard, sleepy, sleepPeriod, lqi, isExtended, notes } = row;
    const path = this.pathTo(address);
    const [hops, lost] = [path?.length ?? 0, path?.some((above) => this.get(above)?.lost) ?? true];
    return {
      address,
      eui64,
      role,
      parent,
      hops,
      lastHeard,
      lost,
      sleepy,
      sleepPeriod,
      lqi,
      isExtended,
      ...notes,
    };
  }

  /** The node, its parent and so on up to the coordinator's child; empty for the coordinator. */
  pathTo(address: number): number[] | undefined {
    const path: number[] = [];
    for (let at = address; at !== COORDINATOR;) {
      const row = this.#byAddress.get(at);
      if (!row) return undefined;
      if (path.push(at) > this.#byAddress.size) throw damaged(at);
      at = row.parent;
    }
    return path;
  }

  /** Keeps an address that a stranger uses from being issued. */
  reserve(address: number): void {
    this.#taken.add(address);
  }

  /** Whether this address is that node's, or neither is known. */
  isFor(address: number, eui64: bigint): boolean {
    const known = this.#addresses.get(eui64);
    return known === undefined
      ? address <= MAX_ADDRESS && !this.#stored.get(String(address))
      : known === address;
  }

  /**
   * Adds a node or moves a known one. Gives undefined if the table is full, or a new node cannot be stored.
   *
   * @param wish The address that a new node has already.
   */
  place(eui64: bigint, role: Role, parent: number, wish?: number): TableRow | undefined {
    const known = this.find(eui64);
    if (!known && this.#byAddress.size >= this.capacity) return undefined;
    const address = this.#addresses.get(eui64) ?? wish ?? this.#freeAddress();
    if (address === undefined) return undefined;
    const isNews =
      known?.role !== role || known.parent !== parent || known.sleepPeriod !== undefined || known.lost;
    const record = { eui64: formatEui64(eui64), role, parent };
    if (isNews && !this.link.tryToStore(() => this.#stored.set(record, String(address))) && !known)
      return undefined;
    return Object.assign(this.#insert(address, eui64, role, parent), {
      isRegistered: true,
      lastHeard: this.link.now,
    });
  }

  remove(row: TableRow): void {
    this.save(row, true);
    this.#retire(row);
  }

  save(row: TableRow, removed?: true): void {
    const [{ role, parent, sleepPeriod, lost }, { rtc }] = [row, this.link.context.board];
    const ago = row.lastHeard === undefined ? undefined : (this.link.now - row.lastHeard) / 1000;
    const lastHeard = ago === undefined || !rtc ? undefined : Math.round(rtc.now() - ago);
    const record = {
      eui64: formatEui64(row.eui64),
      role,
      parent,
      sleepPeriod,
      lost: lost || undefined,
      lastHeard,
      removed,
    };
    this.link.tryToStore(() => this.#stored.set(record, String(row.address)));
  }

  #insert(address: number, eui64: bigint, role: Role, parent: number): TableRow {
    const row = { address, eui64, role, parent, placedIn: ++this.revision, notes: {}, ...UNKNOWN };
    this.#delete(address);
    this.#byAddress.set(address, row);
    this.#children.set(parent, (this.#children.get(parent) ?? []).concat(address));
    this.#addresses.set(eui64, address);
    this.#taken.add(address);
    return row;
  }

  /** The node gets the same address if it returns, unless that is one which is no longer issued. */
  #retire({ address, eui64 }: TableRow): void {
    this.#delete(address);
    if (isFiltered(address)) this.#addresses.delete(eui64);
  }

  #delete(address: number): void {
    const parent = this.#byAddress.get(address)?.parent;
    if (parent === undefined) return;
    this.#byAddress.delete(address);
    this.#children.set(parent, this.#children.get(parent)?.filter((child) => child !== address) ?? []);
  }

  #freeAddress(): number | undefined {
    while (this.#taken.has(this.#lowestFree) || isFiltered(this.#lowestFree)) this.#lowestFree++;
    return this.#lowestFree <= MAX_ADDRESS ? this.#lowestFree : undefined;
  }
}

function damaged(address: number | string): Error {
  return new Error(`The stored node table is damaged at address ${address}`);
}
