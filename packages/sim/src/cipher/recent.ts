import { ByteReader } from "@rum-mesh/bytes";
import type { CcmParameters } from "@rum-mesh/hal";
import { MAX_FRAME_LENGTH } from "@rum-mesh/ieee802154";

/** Far more than there are frames under way in most networks. One that has lost its slot is decrypted. */
const SLOTS = 256;

/** Where a record's parts begin. It starts with the three lengths, and the sealed and plain message follow the header. */
const At = { key: 3, nonce: 19, header: 32 } as const;
const RECORD_LENGTH = At.header + 2 * MAX_FRAME_LENGTH;

/**
 * Copies of the latest frames that were sealed. In a simulation sender and receivers share them, so opening a frame
 * is a comparison. That takes in every byte that the cipher would, so the result is the cipher's.
 */
export class RecentlySealed {
  readonly #records = new Uint8Array(SLOTS * RECORD_LENGTH);

  note({ key, nonce, header, micLength }: CcmParameters, sealed: Uint8Array, message: Uint8Array): void {
    if (header.length + sealed.length > MAX_FRAME_LENGTH) return;
    const records = this.#records;
    const start = startOf(sealed);
    const sealedAt = start + At.header + header.length;
    records[start] = micLength;
    records[start + 1] = header.length;
    records[start + 2] = sealed.length;
    this.#put(key, start + At.key);
    this.#put(nonce, start + At.nonce);
    this.#put(header, start + At.header);
    this.#put(sealed, sealedAt);
    this.#put(message, sealedAt + sealed.length);
  }

  /** Undefined unless just these bytes came of sealing with just these parameters. */
  messageOf({ key, nonce, header, micLength }: CcmParameters, sealed: Uint8Array): Uint8Array | undefined {
    const records = this.#records;
    const start = startOf(sealed);
    const sealedAt = start + At.header + header.length;
    const isSame =
      records[start] === micLength &&
      records[start + 1] === header.length &&
      records[start + 2] === sealed.length &&
      this.#holds(sealed, sealedAt) &&
      this.#holds(header, start + At.header) &&
      this.#holds(nonce, start + At.nonce) &&
      this.#holds(key, start + At.key);
    if (!isSame) return undefined;
    return new ByteReader(records, sealedAt + sealed.length).bytes(sealed.length - micLength);
  }

  /** Faster than `set`, for so few bytes. */
  #put(bytes: Uint8Array, at: number): void {
    const records = this.#records;
    for (let i = 0; i < bytes.length; i++) records[at + i] = bytes[i] as number;
  }

  #holds(bytes: Uint8Array, at: number): boolean {
    const records = this.#records;
    for (let i = 0; i < bytes.length; i++) if (records[at + i] !== bytes[i]) return false;
    return true;
  }
}

/** The last byte of the integrity code is as good as any hash. */
function startOf(sealed: Uint8Array): number {
  return ((sealed[sealed.length - 1] ?? 0) % SLOTS) * RECORD_LENGTH;
}
