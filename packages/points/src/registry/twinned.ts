import { type NodeContext, storedRecords, type StoredRecords } from "@rum-mesh/core";
import { formatEui64 } from "@rum-mesh/ieee802154";

/** The nodes that have had a twin, until a later run has proved to be alone. That outlasts a restart. */
export class Twinned {
  /** Format 1, under each EUI-64: true. */
  readonly #records: StoredRecords<true>;
  readonly #nodes: Set<string>;

  constructor({ board, warn }: NodeContext) {
    this.#records = storedRecords(board.storage, "points/twinned", 1, warn);
    this.#nodes = new Set(this.#records.ids().filter((id) => this.#records.get(id)));
  }

  has(eui64: bigint): boolean {
    return this.#nodes.size > 0 && this.#nodes.has(formatEui64(eui64));
  }

  add(eui64: bigint): void {
    if (this.has(eui64)) return;
    this.#nodes.add(formatEui64(eui64));
    this.#records.set(true, formatEui64(eui64));
  }

  delete(eui64: bigint): void {
    if (this.#nodes.delete(formatEui64(eui64))) this.#records.delete(formatEui64(eui64));
  }
}
