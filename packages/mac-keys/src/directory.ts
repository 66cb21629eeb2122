import { type StoredRecords, storedRecords } from "@rum-mesh/core";
import { formatEui64 } from "@rum-mesh/ieee802154";
import type { LinkSeam } from "@rum-mesh/mac-core";
import type { KeyContext } from "./context";

const FORMER = "former";

/** Format 1 of what the coordinator knows of a node's keys, under its EUI-64. */
export interface Holding {
  /** The identity for which keys are sealed. */
  readonly publicKey?: string;
  /** Another that was shown in its name, and is not believed yet. */
  readonly claimed?: string;
  /** The generation of the key that came with the claim, if that was the newest. */
  readonly claimedUnder?: number;
  /** It takes keys from this coordinator. */
  readonly trustsUs: boolean;
  /** What it has proved. */
  readonly generation: number;
  readonly stage: number;
}

/** The identities of the nodes, and whether someone who is no longer trusted has the key. */
export class KeyDirectory {
  readonly #link: LinkSeam;
  readonly #holdings: StoredRecords<Holding>;
  readonly #exposed: StoredRecords<boolean>;

  constructor({ board: { storage }, seams, security }: KeyContext) {
    // A key that is given by hand begins a new directory, so that nobody is handed it over the air.
    const { origin } = security.ring;
    this.#link = seams.link;
    this.#holdings = storedRecords(storage, `mac/holding/${origin}`, 1);
    this.#exposed = storedRecords(storage, `mac/exposed/${origin}`, 1);
    for (const id of this.#holdings.ids()) this.#holdings.get(id);
  }

  /** A node has been removed since the newest key was made. */
  get isExposed(): boolean {
    return this.#exposed.get() ?? false;
  }

  set isExposed(isExposed: boolean) {
    this.#link.tryToStore(() => this.#exposed.set(isExposed));
  }

  /** The same, of the key before that. If not, a node that joins with that key during the change is believed. */
  get wasExposed(): boolean {
    return this.#exposed.get(FORMER) ?? true;
  }

  onNewKey(): void {
    this.#link.tryToStore(() => this.#exposed.set(this.isExposed, FORMER));
    this.isExposed = false;
  }

  get(eui64: bigint): Holding | undefined {
    return this.#holdings.get(formatEui64(eui64));
  }

  set(eui64: bigint, holding: Holding): boolean {
    return this.#link.tryToStore(() => this.#holdings.set(holding, formatEui64(eui64)));
  }

  /** Believes a node's claim, and tells whether it had one. */
  trust(eui64: bigint): boolean {
    const { claimed, trustsUs = false } = this.get(eui64) ?? {};
    return (
      claimed !== undefined && this.set(eui64, { publicKey: claimed, trustsUs, generation: 0, stage: 0 })
    );
  }

  strike(eui64: bigint): void {
    this.#link.tryToStore(() => this.#holdings.delete(formatEui64(eui64)));
  }

  /** Tells whether all are gone. */
  clear(): boolean {
    return this.#link.tryToStore(() => this.#holdings.ids().forEach((id) => this.#holdings.delete(id)));
  }
}
