import { fromHex, toHex } from "@rum-mesh/bytes";
import { storedRecords } from "@rum-mesh/core";
import type { Storage } from "@rum-mesh/hal";
import { formatEui64 } from "@rum-mesh/ieee802154";
import { type Declarations, decodeDeclarations } from "../wire/declarations";

/** What each node has declared. Nodes that declare the same share one copy in memory. */
export class Declared {
  /** Format 1, under each EUI-64: the declarations as they are on the air, in hex. */
  readonly #records;
  readonly #byNode = new Map<string, Declarations>();
  readonly #byDigest = new Map<number, Declarations>();

  constructor(storage: Storage) {
    this.#records = storedRecords<string>(storage, "points/declared", 1);
    for (const id of this.#records.ids()) {
      const declarations = decodeDeclarations(fromHex(this.#records.get(id) ?? ""));
      // One that cannot be read is asked for again.
      if (declarations) this.#keep(id, this.withDigest(declarations.digest) ?? declarations);
    }
  }

  of(eui64: bigint): Declarations | undefined {
    return this.#byNode.get(formatEui64(eui64));
  }

  withDigest(digest: number): Declarations | undefined {
    return this.#byDigest.get(digest);
  }

  /** If this throws, they hold until a restart. */
  set(eui64: bigint, declarations: Declarations | undefined): void {
    const id = formatEui64(eui64);
    const former = this.#byNode.get(id);
    if (former === declarations) return;
    this.#byNode.delete(id);
    if (former && ![...this.#byNode.values()].includes(former)) this.#byDigest.delete(former.digest);
    if (!declarations) return this.#records.delete(id);
    this.#keep(id, declarations);
    this.#records.set(toHex(declarations.bytes), id);
  }

  #keep(id: string, declarations: Declarations): void {
    this.#byNode.set(id, declarations);
    this.#byDigest.set(declarations.digest, declarations);
  }
}
