import { explain } from "./database";

const EFFECTS = {
  settings: "Settings cannot be stored, and new nodes must wait",
  readings: "Readings cannot be stored, and wait in memory",
  log: "The log cannot be stored, and waits in memory",
  upkeep: "Readings cannot be sorted or thinned",
};

/** What is wrong with a data folder just now. */
export class Troubles {
  readonly #texts = new Map<string, string>();

  constructor(private readonly tell: (notice: string) => void) {}

  get all(): string[] {
    return [...this.#texts.values()];
  }

  /** Notes how a write has ended. Only a change is told. */
  note(what: keyof typeof EFFECTS, error: Error | undefined): void {
    const text = error && `${EFFECTS[what]}: ${explain(error)}`;
    if (text === this.#texts.get(what)) return;
    if (text === undefined) this.#texts.delete(what);
    else this.#texts.set(what, text);
    if (text !== undefined) this.tell(`warning: ${text}`);
    else if (this.#texts.size === 0) this.tell("the data folder takes writes again");
  }
}
