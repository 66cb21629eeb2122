import { fromHex, toHex } from "@rum-mesh/bytes";
import { storedRecords } from "@rum-mesh/core";
import type { Storage } from "@rum-mesh/hal";

export const KEY_LENGTH = 16;

/** The key with which a node began. Later ones come from the coordinator, and are in its key ring. */
export interface FirstKey {
  readonly key: Uint8Array;
  /** The node has made it. A member's then serves only until it is paired. */
  readonly isOwn: boolean;
}

/** Format 1. */
const records = (storage: Storage) =>
  storedRecords<{ key: string; isOwn: boolean }>(storage, "mac/first-key", 1);

export function loadFirstKey(storage: Storage): FirstKey | undefined {
  const stored = records(storage).get();
  return stored && { key: fromHex(stored.key), isOwn: stored.isOwn };
}

export function storeFirstKey(storage: Storage, { key, isOwn }: FirstKey): void {
  records(storage).set({ key: toHex(key), isOwn });
}

/**
 * Whether this is the storage of a node with link security. With `key-missing` it does not hold the key, which must be given.
 */
export function storedKeyState(storage: Storage): "keyed" | "key-missing" | undefined {
  if (loadFirstKey(storage)) return "keyed";
  // Release 1 stored a frame counter, and release 2 its sessions.
  return ["mac/frame-counter/", "mac/sessions/"].some((kind) => storage.keys(kind).length > 0)
    ? "key-missing"
    : undefined;
}
