import { type StoredRecords, storedRecords } from "@rum-mesh/core";
import { formatEui64, tryParseEui64 } from "@rum-mesh/ieee802154";
import { type Context, eui64At } from "../log/context";
import type { Limit, LimitSpec } from "./api";
import { checkLimit, limitId } from "./limit";

const MAX_LIMITS = 20_000;

/** The limits that are stored or were given, and which nodes they name. */
export class Limits {
  readonly #byId = new Map<string, Limit>();
  /** By {@link keyOf} their node. */
  readonly #byNode = new Map<string, Limit[]>();
  /** Format 1, by ID. */
  readonly #stored: StoredRecords<Limit>;

  constructor(
    private readonly context: Context,
    given: readonly LimitSpec[],
  ) {
    this.#stored = storedRecords(context.board.storage, "alarms/limit", 1);
    for (const spec of given) {
      checkLimit(spec);
      this.#index({ ...spec, id: limitId(spec) });
    }
    const stored = this.#stored.ids().flatMap((id) => this.#stored.get(id) ?? []);
    for (const limit of stored.sort((a, b) => (a.time ?? 0) - (b.time ?? 0))) this.#index(limit);
  }

  all(): Limit[] {
    return [...this.#byId.values()];
  }

  get(id: string): Limit | undefined {
    return this.#byId.get(id);
  }

  /** Those that name this node, or every node. */
  of(address: number): Limit[] {
    const name = this.context.eventLog.nameOf(address);
    const keys = [
      "",
      eui64At(this.context, address),
      String(address),
      ...(name ? [`name ${folded(name)}`] : []),
    ];
    return keys.flatMap((key) => this.#byNode.get(key) ?? []);
  }

  add(limit: Limit): void {
    if (this.#byId.size >= MAX_LIMITS) throw new RangeError(`There are ${MAX_LIMITS} limits already`);
    this.#stored.set(limit, limit.id);
    this.#index(limit);
  }

  remove(limit: Limit): void {
    const key = keyOf(limit.node);
    this.#stored.delete(limit.id);
    this.#byId.delete(limit.id);
    this.#byNode.set(key, this.#byNode.get(key)?.filter((other) => other !== limit) ?? []);
  }

  #index(limit: Limit): void {
    if (this.#byId.has(limit.id)) return;
    const key = keyOf(limit.node);
    this.#byId.set(limit.id, limit);
    this.#byNode.set(key, [...(this.#byNode.get(key) ?? []), limit]);
  }
}

const folded = (name: string): string => name.normalize().toLowerCase();

/** Addresses come first, so that no node can take another's limits by naming itself after it. */
function keyOf(node: string | undefined): string {
  if (node === undefined) return "";
  const eui64 = tryParseEui64(node);
  if (eui64 !== undefined) return formatEui64(eui64);
  return /^(\d+|0x[\da-f]+)$/i.test(node) ? String(Number(node)) : `name ${folded(node)}`;
}
