import type { Storage } from "@rum-mesh/hal";
import { causeOf } from "./errors";

/** JSON records of one kind in a board's storage. */
export interface StoredRecords<T> {
  /** The record with this ID. A kind that has only one needs none. */
  get(id?: string): T | undefined;
  set(value: T, id?: string): void;
  delete(id?: string): void;
  ids(): string[];
}

/**
 * Keeps records under the keys `kind/id`, each as `{ "version": …, "value": … }`. Reading a damaged
 * record, or one from a later version, throws and leaves it as it is.
 *
 * @param warn Is told of a change that cannot be stored, which then does not throw. Give it where a frame causes one.
 */
export function storedRecords<T>(
  storage: Storage,
  kind: string,
  version: number,
  warn?: (message: string) => void,
): StoredRecords<T> {
  const prefix = `${kind}/`;
  function write(change: () => void): void {
    try {
      change();
    } catch (error) {
      if (!warn) throw error;
      warn(`A record of "${kind}" cannot be stored: ${causeOf(error)}`);
    }
  }
  return {
    get(id = "") {
      const text = storage.get(prefix + id);
      if (text === undefined) return undefined;
      const record = parse(text);
      if (!record) throw new Error(`The stored record "${prefix + id}" is damaged`);
      if (record.version > version) {
        throw new Error(
          `The stored record "${prefix + id}" has format ${record.version}, and this release reads up to ${version}: upgrade it`,
        );
      }
      return record.value as T;
    },
    set: (value, id = "") => write(() => storage.set(prefix + id, JSON.stringify({ version, value }))),
    delete: (id = "") => write(() => storage.delete(prefix + id)),
    ids: () => storage.keys(prefix).map((key) => key.slice(prefix.length)),
  };
}

function parse(text: string): { version: number; value: unknown } | undefined {
  try {
    const { version, value } = JSON.parse(text) as { version?: unknown; value?: unknown };
    return typeof version === "number" && value !== undefined ? { version, value } : undefined;
  } catch {
    return undefined;
  }
}
