import { SCRATCH } from "./scratch";

/** Writes fields in order. Each keeps the low bits of its value. */
export class ByteWriter {
  #bytes: Uint8Array;
  #length = 0;

  /** @param capacity Grows as needed. When it is the final length, nothing is copied. */
  constructor(capacity = 64) {
    this.#bytes = new Uint8Array(capacity);
  }

  /** How many bytes were written. */
  get length(): number {
    return this.#length;
  }

  u8(value: number): this {
    if (this.#length === this.#bytes.length) this.#grow(1);
    this.#bytes[this.#length++] = value;
    return this;
  }

  u16le(value: number): this {
    if (this.#length + 2 > this.#bytes.length) this.#grow(2);
    this.#bytes[this.#length++] = value;
    this.#bytes[this.#length++] = value >>> 8;
    return this;
  }

  u16be(value: number): this {
    return this.u8(value >>> 8).u8(value);
  }

  u32le(value: number): this {
    return this.u16le(value).u16le(value >>> 16);
  }

  u32be(value: number): this {
    return this.u16be(value >>> 16).u16be(value);
  }

  u64le(value: bigint): this {
    SCRATCH.setBigUint64(0, value);
    return this.u32le(SCRATCH.getUint32(4)).u32le(SCRATCH.getUint32(0));
  }

  u64be(value: bigint): this {
    SCRATCH.setBigUint64(0, value);
    return this.u32be(SCRATCH.getUint32(0)).u32be(SCRATCH.getUint32(4));
  }

  u128be(value: bigint): this {
    return this.u64be(value >> 64n).u64be(value);
  }

  bytes(bytes: Uint8Array): this {
    if (this.#length + bytes.length > this.#bytes.length) this.#grow(bytes.length);
    this.#bytes.set(bytes, this.#length);
    this.#length += bytes.length;
    return this;
  }

  /** The bytes from one offset up to another. For a part of a frame it is much faster than making a `subarray`. */
  range(bytes: Uint8Array, from: number, to: number): this {
    if (this.#length + to - from > this.#bytes.length) this.#grow(to - from);
    const target = this.#bytes;
    let length = this.#length;
    for (let i = from; i < to; i++) target[length++] = bytes[i] as number;
    this.#length = length;
    return this;
  }

  /** What was written. */
  finish(): Uint8Array {
    return this.#length === this.#bytes.length ? this.#bytes : this.#bytes.slice(0, this.#length);
  }

  #grow(needed: number): void {
    const larger = new Uint8Array(Math.max(2 * this.#bytes.length, this.#length + needed));
    larger.set(this.#bytes);
    this.#bytes = larger;
  }
}
