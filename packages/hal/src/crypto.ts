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

/** X25519 (RFC 7748) and HKDF with SHA-256 (RFC 5869). Secret and public keys have 32 bytes. */
export interface KeyAgreement {
  publicKey(secretKey: Uint8Array): Uint8Array;
  /** Undefined if the public key would make it zero. */
  sharedSecret(secretKey: Uint8Array, publicKey: Uint8Array): Uint8Array | undefined;
  /** With no salt. */
  derive(material: Uint8Array, info: Uint8Array, length: number): Uint8Array;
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
  /** Without it a node cannot follow a change of the network's key. */
  readonly agreement?: KeyAgreement;
}
