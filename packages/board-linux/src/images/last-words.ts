/** Of a program's standard error, this many characters are kept. */
const KEPT = 8192;

/** Finds in what a program wrote as it failed the line that says why. */
export class LastWords {
  #text = "";

  add(text: string): void {
    this.#text = (this.#text + text).slice(-KEPT);
  }

  /** Node.js follows an uncaught error with its stack and its own version, and a command may follow one with advice. */
  get reason(): string | undefined {
    const lines = this.#text.split(/\r?\n/).filter((line) => /^\S/.test(line));
    return lines.findLast((line) => /^[\w:. -]*error\b/i.test(line)) ?? lines.at(-1);
  }
}
