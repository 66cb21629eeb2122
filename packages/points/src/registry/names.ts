import { storedRecords } from "@rum-mesh/core";
import type { Storage } from "@rum-mesh/hal";
import { formatEui64 } from "@rum-mesh/ieee802154";

/** Nodes' names. All are read at the start, so that a damaged record stops the start and no later frame. */
export class Names {
  /** Format 1, under each EUI-64. */
  readonly #records;
  readonly #names = new Map<string, string | undefined>();

  constructor(storage: Storage) {
    this.#records = storedRecords<string>(storage, "points/name", 1);
    for (const id of this.#records.ids()) this.#names.set(id, this.#records.get(id));
  }

  /** Empty for a node with none. */
  get(eui64: bigint): string {
    return this.#names.get(formatEui64(eui64)) ?? "";
  }

  /** Also if it has been removed. */
  has(eui64: bigint): boolean {
    return this.#names.has(formatEui64(eui64));
  }

  /** If this throws, the name holds until a restart. */
  set(eui64: bigint, name: string): void {
    this.#names.set(formatEui64(eui64), name);
    this.#records.set(name, formatEui64(eui64));
  }
}
