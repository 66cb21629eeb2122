import { type NodeContext, type StoredRecords, storedRecords } from "@rum-mesh/core";
import type { Storage } from "@rum-mesh/hal";
import { formatEui64, parseEui64 } from "@rum-mesh/ieee802154";
import type { Home } from "../api";

/** Format 1. */
function records(storage: Storage): StoredRecords<{ panId: number; extendedPanId: string }> {
  return storedRecords(storage, "mac/home", 1);
}

export function loadHome({ board }: NodeContext): Home | undefined {
  const stored = records(board.storage).get();
  return stored && { panId: stored.panId, extendedPanId: parseEui64(stored.extendedPanId) };
}

export function storeHome({ board }: NodeContext, { panId, extendedPanId }: Home): void {
  records(board.storage).set({ panId, extendedPanId: formatEui64(extendedPanId) });
}

/**
 * Removes all that the MAC and its extensions have stored at a router or an end node, which must not be running: its
 * network, and any key, identity and pairing code. It can then join any network, or be paired anew.
 *
 * @throws Error, having changed nothing, for the storage of a coordinator.
 */
export function forgetNetwork(storage: Storage): void {
  if (storage.keys("mac/pan/").length > 0) throw new Error("That is a coordinator, which is its network");
  for (const key of storage.keys("mac/")) storage.delete(key);
}
