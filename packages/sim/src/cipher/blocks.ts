import { unsafe as aes } from "@noble/ciphers/aes.js";
import { ByteReader, ByteWriter, equalBytes } from "@rum-mesh/bytes";
import type { CcmParameters } from "@rum-mesh/hal";

const BLOCK = 16;
/** In the first byte of a block (RFC 3610, 2.2): there is a header, and lengths and counters take two bytes. */
const HAS_HEADER = 0x40;
const SHORT_LENGTHS = 1;

/** One message as RFC 3610 lays it out: a block with the nonce, the header, the message, and then its integrity code. */
export class CcmBlocks {
  #key: Uint8Array = new Uint8Array(0);
  #schedule: Uint32Array = new Uint32Array(0);
  #bytes = new Uint8Array(0);
  #view = new DataView(this.#bytes.buffer);
  #messageAt = 0;
  #length = 0;
  #codeAt = 0;
  #codeLength = 0;

  load({ key, nonce, header, micLength }: CcmParameters, message: Uint8Array, length: number): void {
    if (!equalBytes(key, this.#key)) this.#schedule = aes.expandKeyLE((this.#key = Uint8Array.from(key)));
    this.#messageAt = BLOCK + (header.length > 0 ? padded(2 + header.length) : 0);
    this.#length = length;
    this.#codeAt = this.#messageAt + padded(length);
    this.#codeLength = micLength;
    if (this.#bytes.length < this.#codeAt + BLOCK) {
      this.#bytes = new Uint8Array(this.#codeAt + BLOCK);
      this.#view = new DataView(this.#bytes.buffer);
    }

    const bytes = this.#bytes;
    bytes[0] = (header.length > 0 ? HAS_HEADER : 0) | ((micLength - 2) << 2) | SHORT_LENGTHS;
    bytes.set(nonce, 1);
    this.#view.setUint16(BLOCK - 2, length);
    this.#view.setUint16(BLOCK, header.length);
    bytes.set(header, BLOCK + 2);
    this.#clear(BLOCK + 2 + header.length, this.#messageAt);
    bytes.set(message, this.#messageAt);
  }

  /** Works out the encrypted integrity code of the message, which must be plain (2.2). */
  authenticate(): void {
    this.#clear(this.#messageAt + this.#length, this.#codeAt + BLOCK);
    let chain = { s0: 0, s1: 0, s2: 0, s3: 0 };
    for (let at = 0; at < this.#codeAt; at += BLOCK) {
      chain = aes.encrypt(
        this.#schedule,
        chain.s0 ^ this.#word(at),
        chain.s1 ^ this.#word(at + 4),
        chain.s2 ^ this.#word(at + 8),
        chain.s3 ^ this.#word(at + 12),
      );
    }
    this.#mix(this.#codeAt, chain);
    this.#mix(this.#codeAt, this.#keystream(0));
  }

  /** Encrypts or decrypts the message (2.3). */
  applyKeystream(): void {
    for (let at = this.#messageAt, counter = 1; at < this.#codeAt; at += BLOCK)
      this.#mix(at, this.#keystream(counter++));
  }

  message(): Uint8Array {
    return new ByteReader(this.#bytes, this.#messageAt).bytes(this.#length);
  }

  sealed(): Uint8Array {
    return new ByteWriter(this.#length + this.#codeLength)
      .range(this.#bytes, this.#messageAt, this.#messageAt + this.#length)
      .range(this.#bytes, this.#codeAt, this.#codeAt + this.#codeLength)
      .finish();
  }

  hasCodeOf(sealed: Uint8Array): boolean {
    for (let i = 0; i < this.#codeLength; i++)
      if (sealed[this.#length + i] !== this.#bytes[this.#codeAt + i]) return false;
    return true;
  }

  /** From the first block, with other flags and the counter in place of the length. */
  #keystream(counter: number): Words {
    const first = (this.#word(0) & ~0xff) | SHORT_LENGTHS;
    const last = (this.#word(12) & 0xffff) | ((counter >> 8) << 16) | (counter << 24);
    return aes.encrypt(this.#schedule, first, this.#word(4), this.#word(8), last);
  }

  #mix(at: number, { s0, s1, s2, s3 }: Words): void {
    this.#view.setInt32(at, this.#word(at) ^ s0, true);
    this.#view.setInt32(at + 4, this.#word(at + 4) ^ s1, true);
    this.#view.setInt32(at + 8, this.#word(at + 8) ^ s2, true);
    this.#view.setInt32(at + 12, this.#word(at + 12) ^ s3, true);
  }

  #word(at: number): number {
    return this.#view.getInt32(at, true);
  }

  #clear(from: number, to: number): void {
    for (let at = from; at < to; at++) this.#bytes[at] = 0;
  }
}

type Words = ReturnType<typeof aes.encrypt>;

function padded(length: number): number {
  return (length + BLOCK - 1) & -BLOCK;
}
