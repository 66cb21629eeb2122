import type { ByteStream, Microseconds, Timer } from "@rum-mesh/hal";
import type { RcpModelOptions } from "./api";

const BITS_PER_BYTE = 10;
const DEFAULT_BAUD = 460_800;
/** Of one direction. A write that finds this many on their way is lost, as when a UART's buffer overruns. */
const MAX_WRITES = 256;

/** One direction of a serial line. */
export class Wire {
  /** Changes a byte of the next write. */
  isNoisy = false;

  readonly #timer: Timer;
  #writes: { readonly dueAt: Microseconds; readonly deliver: () => void }[] = [];
  #freeAt: Microseconds = 0;

  constructor(private readonly options: RcpModelOptions) {
    this.#timer = options.clock.timer(() => {
      const write = this.#writes.shift();
      this.#wait();
      write?.deliver();
    });
  }

  carry(bytes: Uint8Array, to: (bytes: Uint8Array) => void): void {
    const { clock, random, baud = DEFAULT_BAUD, lag = 0, jitter = 0 } = this.options;
    if (this.#writes.length === MAX_WRITES) return;
    const copy = Uint8Array.from(bytes);
    if (this.isNoisy) {
      const at = random.below(copy.length);
      copy[at] = (copy[at] ?? 0) ^ (1 + random.below(0xff));
      this.isNoisy = false;
    }
    this.#freeAt =
      Math.max(this.#freeAt, clock.now()) + Math.ceil((copy.length * BITS_PER_BYTE * 1e6) / baud);
    const dueAt = this.#freeAt + lag + (jitter > 0 ? random.below(jitter + 1) : 0);
    if (this.#writes.push({ dueAt, deliver: () => to(copy) }) === 1) this.#wait();
  }

  clear(): void {
    this.#writes = [];
    this.#timer.stop();
  }

  #wait(): void {
    const [next] = this.#writes;
    if (next) this.#timer.start(Math.max(0, next.dueAt - this.options.clock.now()));
  }
}

/** The host's end of the line, from one connect to its end. */
export class Port implements ByteStream {
  isAlive = true;

  #reader: { onData: (bytes: Uint8Array) => void; onEnd: () => void } | undefined;

  constructor(private readonly send: (bytes: Uint8Array) => void) {}

  write(bytes: Uint8Array): void {
    if (this.isAlive) this.send(bytes);
  }

  read(onData: (bytes: Uint8Array) => void, onEnd: () => void): void {
    this.#reader = { onData, onEnd };
  }

  /** What was written still arrives. */
  close(): void {
    this.isAlive = false;
    this.#reader = undefined;
  }

  readonly deliver = (bytes: Uint8Array): void => {
    if (this.isAlive) this.#reader?.onData(bytes);
  };

  end(): void {
    const reader = this.#reader;
    this.close();
    reader?.onEnd();
  }
}
