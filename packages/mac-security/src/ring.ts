import { equalBytes, fromHex, toHex } from "@rum-mesh/bytes";
import { type StoredRecords, storedRecords } from "@rum-mesh/core";
import type { Crypto, Storage } from "@rum-mesh/hal";
import type { LinkSeam } from "@rum-mesh/mac-core";
import { type FirstKey, KEY_LENGTH, loadFirstKey, storedKeyState, storeFirstKey } from "./stored-key";

/**
 * The three steps of a change of key. No node takes one until all have taken the one before, so no frame is lost.
 * A node holds the new key and still sends under the former; then uses it and still takes the former; then has it alone.
 */
export const Stage = { held: 0, used: 1, alone: 2 } as const;

/** Which key a node has, and how far it has come with it. Generation 0 is the key with which the network began. */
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
  /** The node has made its first key itself. */
  readonly isOwn: boolean;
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

  /** @param isCoordinator Its own key is the network's, which no other may replace. */
  constructor(
    storage: Storage,
    private readonly link: LinkSeam,
    private readonly crypto: Crypto,
    given: Uint8Array | "auto",
    isCoordinator: boolean,
  ) {
    this.#stored = storedRecords(storage, "mac/keys", 1);
    const stored = this.#stored.get();
    const first = this.#chooseFirst(storage, given, stored?.lineage ?? [], isCoordinator);
    this.isOwn = first.isOwn;
    this.newest = this.sending = this.#hold(first.key);
    this.accepted = [this.newest];
    this.#lineage = [this.newest.id];
    // Any other key that was given is its owner's decision, and wins.
    if (!stored?.lineage.includes(this.newest.id)) return;
    const former = stored.former === undefined ? undefined : this.#hold(fromHex(stored.former));
    this.#set(stored, this.#hold(fromHex(stored.key)), former, stored.lineage);
  }

  /** It has taken a key besides its first. */
  get hasTaken(): boolean {
    return this.#lineage.length > 1;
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

  #chooseFirst(
    storage: Storage,
    given: Uint8Array | "auto",
    lineage: readonly string[],
    isCoordinator: boolean,
  ): FirstKey {
    const stored = loadFirstKey(storage);
    if (given === "auto") {
      if (stored) return stored;
      if (storedKeyState(storage))
        throw new Error("This node's network has a key that is not stored here: give that key once more");
      const own = { key: this.crypto.randomBytes(KEY_LENGTH), isOwn: true };
      storeFirstKey(storage, own);
      return own;
    }
    const isInLineage = (key: Uint8Array) => lineage.includes(idOf(this.crypto, key));
    if (stored && (equalBytes(stored.key, given) || (isInLineage(stored.key) && isInLineage(given))))
      return stored;
    if (stored?.isOwn && (isCoordinator || isInLineage(stored.key))) {
      const remedy = isCoordinator ? "start a new network" : "have it forget its network";
      throw new Error(`This node has its network's key, and was given another: leave that out, or ${remedy}`);
    }
    const first = { key: new Uint8Array(given), isOwn: false };
    this.link.tryToStore(() => storeFirstKey(storage, first));
    return first;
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
    return { key, id: idOf(this.crypto, key), generation: this.#count++ };
  }
}

function idOf(crypto: Crypto, key: Uint8Array): string {
  return toHex(fingerprint(crypto, key));
}

/** Names a key in four bytes. */
export function fingerprint(crypto: Crypto, key: Uint8Array): Uint8Array {
  const hash = crypto.sha256();
  hash.update(key);
  return hash.digest().slice(0, 4);
}
