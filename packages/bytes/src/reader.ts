import { SCRATCH } from "./scratch";

/** V8 keeps arrays of up to this many bytes on its heap. */
const SMALL = 64;

/**
 * Reads fields in order. Reading past the end gives zeros and sets {@link overrun},
 * so a decoder reads a whole header and checks once.
 */
export class ByteReader {
  // No DataView and no subarray of a small array: either makes V8 move it off its heap,
  // which costs more than decoding the frame.
  readonly #bytes: Uint8Array;
  #offset: number;

  constructor(bytes: Uint8Array, offset = 0) {
    this.#bytes = bytes;
    this.#offset = offset;
  }

  /** Where the next field starts. */
  get offset(): number {
    return this.#offset;
  }

  /** How many bytes are left. */
  get remaining(): number {
    return Math.max(0, this.#bytes.length - this.#offset);
  }

  /** Whether a read went past the end. */
  get overrun(): boolean {
    return this.#offset > this.#bytes.length;
  }

  u8(): number {
    return this.#bytes[this.#offset++] ?? 0;
  }

  u16le(): number {
    const at = (this.#offset += 2) - 2;
    return (this.#bytes[at] ?? 0) | ((this.#bytes[at + 1] ?? 0) << 8);
  }

  u16be(): number {
    return (this.u8() << 8) | this.u8();
  }

  u32le(): number {
    return this.u16le() + this.u16le() * 0x10000;
  }

  u32be(): number {
    return this.u16be() * 0x10000 + this.u16be();
  }

  u64le(): bigint {
    SCRATCH.setUint32(4, this.u32le());
    SCRATCH.setUint32(0, this.u32le());
    return SCRATCH.getBigUint64(0);
  }

  u64be(): bigint {
    SCRATCH.setUint32(0, this.u32be());
    SCRATCH.setUint32(4, this.u32be());
    return SCRATCH.getBigUint64(0);
  }

  u128be(): bigint {
    return (this.u64be() << 64n) | this.u64be();
  }

  skip(length: number): this {
    this.#offset += length;
    return this;
  }

  /** A copy of the next `length` bytes, or of as many as there are. */
  bytes(length: number): Uint8Array {
    const bytes = this.#bytes;
    const from = this.#offset;
    const count = Math.min(length, this.remaining);
    const copy = new Uint8Array(count);
    if (count > SMALL) copy.set(bytes.subarray(from, from + count));
    else for (let i = 0; i < count; i++) copy[i] = bytes[from + i] as number;
    this.#offset += length;
    return copy;
  }

  /** A copy of all that is left. */
  rest(): Uint8Array {
    return this.bytes(this.remaining);
  }
}
