import { joined, utf8 } from "./bytes";

/** Of all listeners together. Past it, the one that is furthest behind is cut off. */
const MAX_UNREAD_BYTES = 16 * 1024 * 1024;
/** What a text takes in memory beside its bytes. */
const OVERHEAD_BYTES = 256;
/** A connection that does not drain holds on to one such piece. */
const PIECE_BYTES = 64 * 1024;

/** One text, in a list that all listeners share. It is forgotten when the last of them has passed it. */
interface Link {
  readonly bytes: Uint8Array;
  /** The memory of all texts up to this one. */
  readonly end: number;
  next?: Link;
}

interface Listener {
  readonly stream: ReadableStreamDefaultController<Uint8Array>;
  /** The last that it has begun. */
  at: Link;
  /** What it has yet to read of that, or of its greeting. */
  rest: Uint8Array;
  /** What it holds that nobody shares. */
  ownBytes: number;
  isWaiting: boolean;
}

/** Sends the same texts to many streams, each at its own pace. */
export class Broadcast {
  readonly #listeners = new Set<Listener>();
  #last: Link = { bytes: new Uint8Array(), end: 0 };

  get size(): number {
    return this.#listeners.size;
  }

  /** A stream that begins with the greeting. */
  open(greeting: string): ReadableStream<Uint8Array> {
    let own: Listener;
    return new ReadableStream<Uint8Array>(
      {
        start: (stream) => {
          const rest = utf8(greeting);
          own = { stream, at: this.#last, rest, ownBytes: rest.length, isWaiting: false };
          this.#listeners.add(own);
          this.#keepBound();
        },
        pull: () => serve(own),
        cancel: () => this.#forget(own),
      },
      { highWaterMark: 0 },
    );
  }

  send(text: string): void {
    const bytes = utf8(text);
    this.#last = this.#last.next = { bytes, end: this.#last.end + bytes.length + OVERHEAD_BYTES };
    for (const listener of this.#listeners) if (listener.isWaiting) serve(listener);
    this.#keepBound();
  }

  close(): void {
    for (const listener of this.#listeners) this.#cutOff(listener);
  }

  #keepBound(): void {
    const lag = ({ at }: Listener) => this.#last.end - at.end;
    for (;;) {
      const all = [...this.#listeners];
      const unread = Math.max(0, ...all.map(lag)) + all.reduce((sum, { ownBytes }) => sum + ownBytes, 0);
      if (unread <= MAX_UNREAD_BYTES) return;
      this.#cutOff(all.reduce((a, b) => (lag(b) + b.ownBytes > lag(a) + a.ownBytes ? b : a)));
    }
  }

  #cutOff(listener: Listener): void {
    this.#forget(listener);
    listener.stream.close();
  }

  /** Its connection may stay open, and must not hold on to the list. */
  #forget(listener: Listener): void {
    this.#listeners.delete(listener);
    listener.rest = new Uint8Array();
    listener.at = { bytes: listener.rest, end: 0 };
  }
}

/** Hands a listener that wants more a copy of its next piece. */
function serve(listener: Listener): void {
  const parts = [];
  for (let room = PIECE_BYTES; room > 0;) {
    if (listener.rest.length === 0) {
      const { next } = listener.at;
      Object.assign(listener, {
        at: next ?? listener.at,
        rest: next?.bytes ?? new Uint8Array(),
        ownBytes: 0,
      });
      if (!next) break;
    }
    const part = listener.rest.subarray(0, room);
    listener.rest = listener.rest.subarray(part.length);
    parts.push(part);
    room -= part.length;
  }
  listener.isWaiting = parts.length === 0;
  if (parts.length > 0) listener.stream.enqueue(joined(parts));
}
