import type { Socket } from "node:net";
import type { ByteStream } from "@rum-mesh/hal";
import { escape, GREETING, TelnetDecoder } from "./protocol";

/** A client that leaves this many bytes unread is disconnected. */
const MAX_BACKLOG = 16 * 2 ** 20;
/** A client that has finished sending, as `echo T | nc -N` has, gets answers for this long. */
const LINGER_MS = 1000;
/** Any web page can make a browser send a request to a local port, and its bytes would be taken for keys. */
const BROWSER = /^((GET|HEAD|POST|OPTIONS) \/|\cV\cC)/;

/** One client's connection. */
export class Session implements ByteStream {
  readonly #decoder = new TelnetDecoder();
  #onData: ((bytes: Uint8Array) => void) | undefined;
  #onEnd: (() => void) | undefined;
  #deadline: NodeJS.Timeout | undefined;

  constructor(private readonly socket: Socket) {
    socket.on("error", () => socket.destroy());
    socket.once("data", (first: Buffer) => {
      if (BROWSER.test(first.toString("latin1", 0, 16))) socket.destroy();
    });
    socket.on("data", (bytes: Buffer) => this.#take(bytes));
    socket.on("end", () => this.#soon(() => this.close()));
    socket.on("close", () => {
      clearTimeout(this.#deadline);
      this.#onEnd?.();
    });
    socket.write(GREETING);
  }

  get echoesItself(): boolean {
    return !this.#decoder.echoes;
  }

  read(onData: (bytes: Uint8Array) => void, onEnd: () => void): void {
    this.#onData = onData;
    this.#onEnd = onEnd;
  }

  write(bytes: Uint8Array): void {
    this.#send(escape(bytes));
  }

  close(farewell = ""): void {
    this.#onData = undefined;
    if (!this.socket.writable) return;
    this.socket.end(farewell && `${farewell}\r\n`);
    this.#soon(() => this.socket.destroy());
  }

  #take(bytes: Uint8Array): void {
    if (this.socket.destroyed) return;
    const { data, reply } = this.#decoder.decode(bytes);
    if (reply.length > 0) this.#send(reply);
    if (data.length > 0) this.#onData?.(data);
  }

  #send(bytes: Uint8Array): void {
    if (this.socket.writableLength > MAX_BACKLOG) this.socket.destroy();
    if (this.socket.writable) this.socket.write(bytes);
  }

  #soon(action: () => void): void {
    clearTimeout(this.#deadline);
    this.#deadline = setTimeout(action, LINGER_MS).unref();
  }
}
