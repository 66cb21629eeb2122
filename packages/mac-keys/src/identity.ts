import { ByteWriter, fromHex, fromLatin1, layout, toHex } from "@rum-mesh/bytes";
import { storedRecords } from "@rum-mesh/core";
import type { Crypto, KeyAgreement } from "@rum-mesh/hal";
import type { KeyState } from "@rum-mesh/mac-security";
import type { KeyContext } from "./context";
import {
  CODE_ID_LENGTH,
  KEY_STATE,
  PAIRING_PROOF_LENGTH,
  type PairingRequest,
  PROOF_LENGTH,
  withKnownStage,
} from "./messages";

const KEY_LENGTH = 16;
const NONCE_LENGTH = 13;
const MIC_LENGTH = 8;
const OFFER = layout({ ...KEY_STATE, key: KEY_LENGTH });
const PROVEN = layout({ ...KEY_STATE, eui64: "u64le", publicKey: 32 });

/** A key with its state, as the coordinator gives it to a node. */
export interface Offer extends KeyState {
  readonly key: Uint8Array;
}

/** A node's X25519 key pair, made once, and all the cryptography of pairing and of a change of key. */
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
  static of({ board, seams, security: { crypto } }: KeyContext): Identity | undefined {
    if (!crypto.agreement) return undefined;
    const stored = storedRecords<string>(board.storage, "mac/identity", 1);
    const known = stored.get();
    const secret = known === undefined ? crypto.randomBytes(32) : fromHex(known);
    if (known === undefined && !seams.link.tryToStore(() => stored.set(toHex(secret)))) return undefined;
    return new Identity(crypto, crypto.agreement, secret);
  }

  /** The coordinator derives each key, so that an old copy of it can follow the network to a later one. */
  networkKey({ generation, salt }: Omit<KeyState, "stage">): Uint8Array {
    const info = purpose("key").u32le(generation).u32le(salt).finish();
    return this.agreement.derive(this.secret, info, KEY_LENGTH);
  }

  /** Shows that the node with this EUI-64 and public key has the offer's key, and has come to its stage. */
  proof(offer: Offer, eui64: bigint, publicKey: Uint8Array): Uint8Array {
    const info = purpose("proof")
      .bytes(PROVEN.encode({ ...offer, eui64, publicKey }))
      .finish();
    return this.agreement.derive(offer.key, info, PROOF_LENGTH);
  }

  /** Names a pairing code, and tells nothing of it. */
  codeId(code: Uint8Array): Uint8Array {
    return this.agreement.derive(code, purpose("code").finish(), CODE_ID_LENGTH);
  }

  /** Shows that the node with this EUI-64 and public key has the pairing code. */
  pairingProof(code: Uint8Array, eui64: bigint, publicKey: Uint8Array): Uint8Array {
    const info = purpose("pairing").u64le(eui64).bytes(publicKey).finish();
    return this.agreement.derive(code, info, PAIRING_PROOF_LENGTH);
  }

  pairingRequest(code: Uint8Array, eui64: bigint): PairingRequest {
    const { publicKey } = this;
    const proof = this.pairingProof(code, eui64, publicKey);
    return { kind: "pairing-request", codeId: this.codeId(code), publicKey, proof };
  }

  /**
   * Undefined if the other's public key is no real one.
   *
   * @param code A pairing code, which both must have too. It stands in for knowing the coordinator's public key.
   */
  seal(offer: Offer, eui64: bigint, other: Uint8Array, code?: Uint8Array): Uint8Array | undefined {
    const pairing = code && { code, coordinator: this.publicKey, member: other };
    const ccm = this.#parameters(eui64, other, this.crypto.randomBytes(NONCE_LENGTH), pairing);
    const plain = OFFER.encode(offer);
    return ccm && new ByteWriter().bytes(ccm.nonce).bytes(this.crypto.seal(ccm, plain)).finish();
  }

  open(sealed: Uint8Array, eui64: bigint, other: Uint8Array, code?: Uint8Array): Offer | undefined {
    if (sealed.length < NONCE_LENGTH + MIC_LENGTH) return undefined;
    const pairing = code && { code, coordinator: other, member: this.publicKey };
    const ccm = this.#parameters(eui64, other, sealed.slice(0, NONCE_LENGTH), pairing);
    const plain = ccm && this.crypto.open(ccm, sealed.slice(NONCE_LENGTH));
    return plain && withKnownStage(OFFER.decode(plain));
  }

  /** @param eui64 Of the one of the two that is not the coordinator. */
  #parameters(
    eui64: bigint,
    other: Uint8Array,
    nonce: Uint8Array,
    pairing: Record<"code" | "coordinator" | "member", Uint8Array> | undefined,
  ) {
    const shared = this.agreement.sharedSecret(this.secret, other);
    if (!shared) return undefined;
    const [material, info] = [
      new ByteWriter().bytes(shared),
      purpose(pairing ? "answer" : "offer").u64le(eui64),
    ];
    if (pairing) {
      material.bytes(pairing.code);
      info.bytes(pairing.coordinator).bytes(pairing.member);
    }
    const header = info.finish();
    const key = this.agreement.derive(material.finish(), header, KEY_LENGTH);
    return { key, nonce, header, micLength: MIC_LENGTH };
  }
}

function purpose(name: string): ByteWriter {
  return new ByteWriter().bytes(fromLatin1(`RUM ${name} `));
}
