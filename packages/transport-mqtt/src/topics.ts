/** An EUI-64 as topics have it: 16 hex digits. */
export function idOf(eui64: bigint): string {
  return eui64.toString(16).padStart(16, "0");
}

/** A site's topics. Of text from the air they hold only points' names, which are plain words. */
export class Topics {
  readonly status: string;
  /** A filter for every command to every node. */
  readonly commands: string;

  constructor(readonly site: string) {
    this.status = `rum/${site}/status`;
    this.commands = `rum/${site}/+/command/+`;
  }

  /** @param leaf A point's name, `availability`, `result` or `command/NAME`. */
  of(id: string, leaf: string): string {
    return `rum/${this.site}/${id}/${leaf}`;
  }
}
