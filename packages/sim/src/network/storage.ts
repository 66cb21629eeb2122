import type { Storage } from "@rum-mesh/hal";

/** A board's storage as one run of its node has it. A node is stopped after its power has gone, and can then store nothing. */
export class PoweredStorage implements Storage {
  hasPower = true;
  readonly whenDurable: Storage["whenDurable"];

  constructor(private readonly storage: Storage) {
    this.whenDurable = storage.whenDurable?.bind(storage);
  }

  get(key: string): string | undefined {
    return this.storage.get(key);
  }

  set(key: string, value: string): void {
    if (this.hasPower) this.storage.set(key, value);
  }

  delete(key: string): void {
    if (this.hasPower) this.storage.delete(key);
  }

  keys(prefix: string): string[] {
    return this.storage.keys(prefix);
  }
}
