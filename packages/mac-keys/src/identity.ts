import { ByteReader, ByteWriter, fromHex, fromLatin1, toHex } from "@rum-mesh/bytes";
import { storedRecords } from "@rum-mesh/core";
import type { Crypto, KeyAgreement, Storage } from "@rum-mesh/hal";
import type { LinkSeam } from "@rum-mesh/mac-core";
import type { KeyState } from "@rum-mesh/mac-security";
import { PROOF_LENGTH, readKeyState, writeKeyState } from "./messages";

const KEY_LENGTH = 16;
const NONCE_LENGTH = 13;
const MIC_LENGTH = 8;

/** A key with its state, as the coordinator gives it to a node. */
export interface Offer extends KeyState {
  readonly key: Uint8Array;
}

/** A node's X25519 key pair, made once, and all the cryptography of a change of key. */
export class Identity {
  readonly publicKey: Uint8Array;

  private constructor(
    private readonly crypto: Crypto,
    private readonly agreement: KeyAgreement,
    private readonly secret: Uint8Array,
  ) {
    this.publicKey = agreement.publicKey(secret);
  }

  /** Undefined on a board without key agreement, or while a new one cannot be stored. */
  static of(storage: Storage, link: LinkSeam, crypto: Crypto): Identity | undefined {
    if (!crypto.agreement) return undefined;
    const stored = storedRecords<string>(storage, "mac/identity", 1);
    const known = stored.get();
    const secret = known === undefined ? crypto.randomBytes(32) : fromHex(known);
    if (known === undefined && !link.tryToStore(() => stored.set(toHex(secret)))) return undefined;
    return new Identity(crypto, crypto.agreement, secret);
  }

  /** The coordinator derives each key, so that an old copy of it can follow the network to a later one. */
  networkKey({ generation, salt }: Omit<KeyState, "stage">): Uint8Array {
    return this.agreement.derive(
      this.secret,
      purpose("key").u32le(generation).u32le(salt).finish(),
      KEY_LENGTH,
    );
  }

  /** Shows that the node with this EUI-64 and public key has the offer's key, and has come to its stage. */
  proof(offer: Offer, eui64: bigint, publicKey: Uint8Array): Uint8Array {
    const info = writeKeyState(purpose("proof"), offer).u64le(eui64).bytes(publicKey).finish();
    return this.agreement.derive(offer.key, info, PROOF_LENGTH);
  }

  /** Undefined if the other's public key is no real one. */
  seal(offer: Offer, eui64: bigint, other: Uint8Array): Uint8Array | undefined {
    const ccm = this.#parameters(eui64, other, this.crypto.randomBytes(NONCE_LENGTH));
    const plain = writeKeyState(new ByteWriter(), offer).bytes(offer.key).finish();
    return ccm && new ByteWriter().bytes(ccm.nonce).bytes(this.crypto.seal(ccm, plain)).finish();
  }

  open(sealed: Uint8Array, eui64: bigint, other: Uint8Array): Offer | undefined {
    if (sealed.length < NONCE_LENGTH + MIC_LENGTH) return undefined;
    const ccm = this.#parameters(eui64, other, sealed.slice(0, NONCE_LENGTH));
    const plain = ccm && this.crypto.open(ccm, sealed.slice(NONCE_LENGTH));
    if (!plain) return undefined;
    const reader = new ByteReader(plain);
    const offer = { ...readKeyState(reader), key: reader.bytes(KEY_LENGTH) };
    return reader.overrun ? undefined : offer;
  }

  /** @param eui64 Of the one of the two that is not the coordinator. */
  #parameters(eui64: bigint, other: Uint8Array, nonce: Uint8Array) {
    const shared = this.agreement.sharedSecret(this.secret, other);
    if (!shared) return undefined;
    const header = purpose("offer").u64le(eui64).finish();
    return { key: this.agreement.derive(shared, header, KEY_LENGTH), nonce, header, micLength: MIC_LENGTH };
  }
}

function purpose(name: string): ByteWriter {
  return new ByteWriter().bytes(fromLatin1(`RUM ${name} `));
}
