/** What AES-CCM* works with, besides the message. */
export interface CcmParameters {
  /** 16 bytes. */
  readonly key: Uint8Array;
  /** 13 bytes, never used twice with one key. */
  readonly nonce: Uint8Array;
  /** Authenticated, but not encrypted. */
  readonly header: Uint8Array;
  /** Of the integrity code: 4, 8 or 16 bytes. */
  readonly micLength: number;
}

/** A hash of bytes that come in pieces. */
export interface Hash {
  update(bytes: Uint8Array): void;
  digest(): Uint8Array;
}

/** The primitives behind link security and signed images. */
export interface Crypto {
  /** AES-128-CCM*: the encrypted message, then its integrity code. */
  seal(parameters: CcmParameters, message: Uint8Array): Uint8Array;
  /** The inverse of {@link seal}. Undefined if the integrity code is wrong. */
  open(parameters: CcmParameters, sealed: Uint8Array): Uint8Array | undefined;
  sha256(): Hash;
  /** Whether a 64-byte Ed25519 signature of the message was made with this 32-byte public key's secret one. */
  verifyEd25519(publicKey: Uint8Array, message: Uint8Array, signature: Uint8Array): boolean;
  /** Bytes that nobody can predict, which those of `Random` are not. */
  randomBytes(length: number): Uint8Array;
}
