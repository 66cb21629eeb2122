import { type Clock, milliseconds, type Timer } from "@rum-mesh/hal";

/** A prompt has no line end, so what has come is shown after this much silence. */
const PATIENCE = milliseconds(50);
/** A longer line is shown in pieces. */
const MAX_LINE = 256;
const [LF, CR] = [0x0a, 0x0d];

/** Turns a serial port's bytes into lines that are safe to show on a terminal. Empty ones are left out. */
export class LineAssembler {
  readonly #bytes: number[] = [];
  readonly #silence: Timer;

  constructor(
    clock: Clock,
    private readonly print: (line: string) => void,
  ) {
    this.#silence = clock.timer(() => this.flush());
  }

  take(byte: number): void {
    if (byte === LF || byte === CR || this.#bytes.push(byte) === MAX_LINE) this.flush();
    else this.#silence.start(PATIENCE);
  }

  flush(): void {
    this.#silence.stop();
    if (this.#bytes.length === 0) return;
    const text = Buffer.from(this.#bytes.splice(0)).toString();
    this.print(text.replace(/(?!\t)\p{Cc}/gu, "\ufffd"));
  }
}
