import { equalBytes, fromHex, toHex } from "@rum-mesh/bytes";
import { type StoredRecords, storedRecords } from "@rum-mesh/core";
import type { Crypto, Storage } from "@rum-mesh/hal";
import type { LinkSeam } from "@rum-mesh/mac-core";

/**
 * The three steps of a change of key. No node takes one until all have taken the one before, so no frame is lost.
 * A node holds the new key and still sends under the former; then uses it and still takes the former; then has it alone.
 */
export const Stage = { held: 0, used: 1, alone: 2 } as const;

/** Which key a node has, and how far it has come with it. Generation 0 is the key that it was configured with. */
export interface KeyState {
  readonly generation: number;
  /** From which the coordinator derives the key. */
  readonly salt: number;
  readonly stage: number;
}

/** A key that a node holds. */
export interface RingKey {
  readonly key: Uint8Array;
  readonly id: string;
  /** Higher for each key that the node takes while it runs. */
  readonly generation: number;
}

/** Format 1 of the ring in storage. */
interface StoredRing extends KeyState {
  readonly key: string;
  readonly former?: string;
  /** The IDs of all keys so far, from the configured one on. */
  readonly lineage: readonly string[];
}

/** The network key, and during a change the former one. */
export class KeyRing {
  state: KeyState = { generation: 0, salt: 0, stage: Stage.alone };
  newest: RingKey;
  sending: RingKey;
  /** The one that most frames will have comes first. */
  accepted: readonly RingKey[];
  /** Told when the node has begun to use a key because a neighbour did. */
  onSwitched: (() => void) | undefined;

  readonly #stored: StoredRecords<StoredRing>;
  #lineage: readonly string[];
  #former: RingKey | undefined;
  #count = 0;

  constructor(
    storage: Storage,
    private readonly link: LinkSeam,
    private readonly crypto: Crypto,
    configured: Uint8Array,
  ) {
    this.#stored = storedRecords(storage, "mac/keys", 1);
    this.newest = this.sending = this.#hold(new Uint8Array(configured));
    this.accepted = [this.newest];
    this.#lineage = [this.newest.id];
    const stored = this.#stored.get();
    // Any other key is its owner's decision, and wins.
    if (!stored?.lineage.includes(this.newest.id)) return;
    const former = stored.former === undefined ? undefined : this.#hold(fromHex(stored.former));
    this.#set(stored, this.#hold(fromHex(stored.key)), former, stored.lineage);
  }

  /** Tells this network's keys from those of one that was given another by hand. */
  get origin(): string {
    return this.#lineage[0] ?? "";
  }

  /** Tells whether it could be stored. If not, nothing has changed. */
  take(state: KeyState, key: Uint8Array): boolean {
    const isNew = !equalBytes(key, this.newest.key);
    const newest = isNew ? this.#hold(key) : this.newest;
    const former = state.stage === Stage.alone ? undefined : isNew ? this.sending : this.#former;
    const lineage = isNew ? [...this.#lineage, newest.id] : this.#lineage;
    const { generation, salt, stage } = state;
    const record = { generation, salt, stage, key: toHex(key), former: former && toHex(former.key), lineage };
    if (!this.link.tryToStore(() => this.#stored.set(record))) return false;
    this.#set(record, newest, former, lineage);
    return true;
  }

  /** A frame under the new key shows that the coordinator has begun to use it. */
  onHeard(key: RingKey): void {
    if (key !== this.newest || this.sending === key) return;
    if (this.take({ ...this.state, stage: Stage.used }, key.key)) this.onSwitched?.();
  }

  #set(state: KeyState, newest: RingKey, former: RingKey | undefined, lineage: readonly string[]): void {
    const { generation, salt, stage } = state;
    this.state = { generation, salt, stage };
    this.newest = newest;
    this.#former = former;
    this.#lineage = lineage;
    const keys = former ? [newest, former] : [newest];
    this.accepted = stage === Stage.held ? keys.reverse() : keys;
    this.sending = this.accepted[0] ?? newest;
  }

  #hold(key: Uint8Array): RingKey {
    return { key, id: toHex(fingerprint(this.crypto, key)), generation: this.#count++ };
  }
}

/** Names a key in four bytes. */
export function fingerprint(crypto: Crypto, key: Uint8Array): Uint8Array {
  const hash = crypto.sha256();
  hash.update(key);
  return hash.digest().slice(0, 4);
}
