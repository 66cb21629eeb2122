import { type NodeContext, storedRecords, type StoredRecords } from "@rum-mesh/core";
import { formatEui64 } from "@rum-mesh/ieee802154";
import type { PointValue } from "../point";

/** A write that has not ended. */
export interface Pending {
  /** The time of day at which it was asked for, or more, so that it is the highest so far. */
  readonly id: number;
  readonly point: string;
  readonly value: PointValue;
  /** In milliseconds since 1970. */
  readonly expiresAt?: number | undefined;
  /** From now on it may have been carried out. */
  isSent?: boolean;
  /** The node's run to which it was first sent. A stand-in's has none. */
  firstRun?: number | undefined;
  /** It comes from before the coordinator's start. */
  readonly isRestored?: boolean;
}

/** Each node's pending writes, oldest first. They outlast a restart. */
export class PendingWrites {
  /** Format 1, under each EUI-64. */
  readonly #records: StoredRecords<readonly Pending[]>;
  readonly #byNode = new Map<string, readonly Pending[]>();
  #lastId = 0;

  constructor({ board, warn }: NodeContext) {
    this.#records = storedRecords(board.storage, "points/pending", 1, warn);
    for (const node of this.#records.ids()) {
      const writes = (this.#records.get(node) ?? []).map((write) => ({ ...write, isRestored: true }));
      this.#byNode.set(node, writes);
      this.#lastId = Math.max(this.#lastId, ...writes.map(({ id }) => id));
    }
  }

  of(eui64: bigint): readonly Pending[] {
    return this.#byNode.size === 0 ? [] : (this.#byNode.get(formatEui64(eui64)) ?? []);
  }

  add(eui64: bigint, now: number, request: Pick<Pending, "point" | "value" | "expiresAt">): Pending {
    const write = { id: (this.#lastId = Math.max(now, this.#lastId + 1)), ...request };
    this.#set(eui64, [...this.of(eui64), write]);
    return write;
  }

  onSending(eui64: bigint, write: Pending, firstRun: number | undefined): void {
    Object.assign(write, { isSent: true, firstRun });
    this.#set(eui64, this.of(eui64));
  }

  remove(eui64: bigint, write: Pending): void {
    this.#set(
      eui64,
      this.of(eui64).filter((other) => other !== write),
    );
  }

  #set(eui64: bigint, writes: readonly Pending[]): void {
    const node = formatEui64(eui64);
    if (writes.length > 0) {
      this.#byNode.set(node, writes);
      this.#records.set(writes, node);
    } else {
      this.#byNode.delete(node);
      this.#records.delete(node);
    }
  }
}
