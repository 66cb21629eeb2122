/** Small named texts that outlast a power cut. A change is whole and durable when its call returns, but see `whenDurable`. */
export interface Storage {
  get(key: string): string | undefined;
  set(key: string, value: string): void;
  delete(key: string): void;
  /** The keys that start with `prefix`, in any order. */
  keys(prefix: string): string[];
  /**
   * Only storage that does not wait for its disk has this. Its changes so far are durable when `done` is called,
   * which may be from within this call. If the disk refuses them, `done` is never called.
   */
  whenDurable?(done: () => void): void;
}

/** Storage that lasts as long as the object does. */
export function memoryStorage(): Storage {
  const values = new Map<string, string>();
  return {
    get: (key) => values.get(key),
    set: (key, value) => void values.set(key, value),
    delete: (key) => void values.delete(key),
    keys: (prefix) => [...values.keys()].filter((key) => key.startsWith(prefix)),
  };
}

/** Calls `done` when all changes so far would outlast a power cut, which with most storage is at once. @hidden */
export function whenDurable(storage: Storage, done: () => void): void {
  if (storage.whenDurable) storage.whenDurable(done);
  else done();
}
