import { printable } from "@rum-mesh/bytes";
import type { NodeContext } from "@rum-mesh/core";
import type { ByteStream, Microseconds } from "@rum-mesh/hal";
import { Key, Keyboard } from "./keyboard";

/** Keys that wait while a command runs. Further ones are dropped. */
const MAX_TYPED_AHEAD = 16_384;
export const MAX_LINE = 256;
const encoder = new TextEncoder();

/** The user pressed Ctrl-C, gave no answer or has gone. */
export class Cancelled extends Error {}

/** One user's screen and keys. All that it shows goes through `printable`, wherever it came from. */
export class Terminal {
  closed = false;

  readonly #typed: string[] = [];
  /** The command's waits, each told of every key and of the end. */
  readonly #waits = new Set<() => void>();
  /** The unfinished line: a prompt and what was typed after it. */
  #line = "";
  /** The node whose text has left the cursor in the middle of a line. */
  #speaker: string | undefined;

  constructor(
    private readonly context: NodeContext,
    private readonly stream: ByteStream,
    private readonly onClose: () => void,
  ) {}

  open(): void {
    const keyboard = new Keyboard();
    this.stream.read(
      (bytes) => {
        const keys = keyboard.keys(bytes);
        const room = MAX_TYPED_AHEAD - this.#typed.length;
        if (keys.length > room) this.context.drop("console-input-full");
        this.#typed.push(...keys.slice(0, room));
        this.#lookAgain();
      },
      () => this.close(),
    );
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.#lookAgain();
    this.onClose();
    this.stream.close();
  }

  /** Shows a whole line, above any unfinished one. */
  print(text: string): void {
    this.#write(`${this.#clearLine()}${printable(text)}\r\n${this.#line}`);
  }

  /** Shows a node's text as it comes, each line under the node's label. */
  relay(label: string, text: string): void {
    text.split(/\r\n|[\r\n]/).forEach((part, i) => {
      if (i > 0 && this.#speaker !== undefined) this.#write(this.#clearLine() + this.#line);
      if (part === "") return;
      if (this.#speaker !== label) this.#write(`${this.#clearLine()}${printable(label)}`);
      this.#speaker = label;
      this.#write(printable(part));
    });
  }

  /** Adds what the user has typed to the unfinished line, unless their terminal shows that by itself. */
  echoTyped(text: string): void {
    if (!this.stream.echoesItself) this.echo(text);
  }

  /** Adds to the unfinished line. */
  echo(text: string): void {
    if (this.#speaker !== undefined) this.#write(this.#clearLine() + this.#line);
    this.#line = (this.#line + printable(text)).slice(-MAX_LINE);
    this.#write(printable(text));
  }

  endLine(): void {
    this.#write("\r\n");
    this.#line = "";
    this.#speaker = undefined;
  }

  async key(): Promise<string> {
    await this.#until(() => this.#typed.length > 0);
    return this.#typed.shift() ?? "";
  }

  /** The next key, if it has been typed already and is wanted. */
  typedKey(wanted: (key: string) => boolean): string | undefined {
    const [key] = this.#typed;
    return key !== undefined && wanted(key) ? this.#typed.shift() : undefined;
  }

  /** Reads a line, without the spaces around it. An empty one cancels. */
  async ask(prompt: string, { secret = false } = {}): Promise<string> {
    const answer: string[] = [];
    this.echo(prompt);
    for (let key = await this.key(); key !== Key.enter; key = await this.key()) {
      if (key === Key.interrupt) {
        answer.length = 0;
        break;
      } else if (key === Key.erase) {
        if (answer.pop() !== undefined && !secret && !this.stream.echoesItself) this.#erase();
      } else if (printable(key) === key && answer.length < MAX_LINE) {
        answer.push(key);
        if (!secret) this.echoTyped(key);
      }
    }
    this.endLine();
    const text = answer.join("").trim();
    if (text === "") throw new Cancelled();
    return text;
  }

  /** Waits for the network, unless the user presses Ctrl-C first. */
  async wait<T>(promise: Promise<T>): Promise<T> {
    let settled = false;
    const settle = () => {
      settled = true;
      this.#lookAgain();
    };
    promise.then(settle, settle);
    await this.#until(() => settled || this.#typed.includes(Key.interrupt));
    if (this.#typed.includes(Key.interrupt)) throw new Cancelled();
    return promise;
  }

  /** Forgets what was typed up to a Ctrl-C that has done its work. */
  forgetInterrupted(): void {
    this.#typed.splice(0, this.#typed.indexOf(Key.interrupt) + 1);
  }

  /** Waits, whatever is typed. */
  delay(time: Microseconds): Promise<void> {
    let over = false;
    this.context.clock
      .timer(() => {
        over = true;
        this.#lookAgain();
      })
      .start(time);
    return this.#until(() => over);
  }

  #until(condition: () => boolean): Promise<void> {
    return new Promise((resolve, reject) => {
      const look = () => {
        if (!this.closed && !condition()) return;
        this.#waits.delete(look);
        if (this.closed) reject(new Cancelled());
        else resolve();
      };
      this.#waits.add(look);
      look();
    });
  }

  #lookAgain(): void {
    for (const look of this.#waits) look();
  }

  #erase(): void {
    this.#line = this.#line.replace(/.$/u, "");
    this.#write("\b \b");
  }

  /** What puts the cursor on an empty line. It uses no escape sequences, which a serial terminal may lack. */
  #clearLine(): string {
    const relaying = this.#speaker !== undefined;
    this.#speaker = undefined;
    if (relaying) return "\r\n";
    return this.#line === "" ? "" : `\r${" ".repeat(this.#line.length)}\r`;
  }

  #write(text: string): void {
    if (!this.closed) this.stream.write(encoder.encode(text));
  }
}
