export const Key = {
  interrupt: "\x03",
  endOfFile: "\x04",
  endStream: "\x14",
  enter: "\n",
  erase: "\b",
} as const;

const ESCAPE = "\x1b";

/** Turns a terminal's bytes into keys. Every kind of line end is one Enter, and arrow keys and their like are nothing. */
export class Keyboard {
  readonly #decoder = new TextDecoder();
  #state: "ground" | "after-return" | "escape" | "sequence" = "ground";

  keys(bytes: Uint8Array): string[] {
    return Array.from(this.#decoder.decode(bytes, { stream: true })).flatMap((each) => this.#key(each) ?? []);
  }

  #key(character: string): string | undefined {
    const state = this.#state;
    this.#state = character === ESCAPE ? "escape" : character === "\r" ? "after-return" : "ground";
    // ECMA-48, 5.4: parameters come before the character that ends a sequence.
    if (state === "escape" && (character === "[" || character === "O")) this.#state = "sequence";
    else if (state === "sequence" && character >= " ") this.#state = character < "@" ? "sequence" : "ground";
    else if (character === "\r") return Key.enter;
    else if (character === "\n") return state === "after-return" ? undefined : Key.enter;
    else if (character === "\x7f") return Key.erase;
    else if (character !== ESCAPE && character !== "\0") return character;
    return undefined;
  }
}
