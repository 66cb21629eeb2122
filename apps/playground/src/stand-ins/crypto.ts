// In place of `@rum-mesh/crypto-node`. A board's cryptography must answer at once, which the browser's own does not.
import { ed25519, x25519 } from "@noble/curves/ed25519.js";
import { hkdf } from "@noble/hashes/hkdf.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { randomBytes } from "@noble/hashes/utils.js";
import { toHex } from "@rum-mesh/bytes";
import type { Crypto } from "@rum-mesh/hal";
import { softwareCipher } from "@rum-mesh/sim";

export function nodeCrypto(): Crypto {
  return {
    ...softwareCipher(),
    sha256() {
      const hash = sha256.create();
      return { update: (bytes) => void hash.update(bytes), digest: () => hash.digest() };
    },
    verifyEd25519: (publicKey, message, signature) => ed25519.verify(signature, message, publicKey),
    randomBytes,
    agreement: {
      publicKey: (secretKey) => x25519.getPublicKey(secretKey),
      sharedSecret(secretKey, publicKey) {
        try {
          return x25519.getSharedSecret(secretKey, publicKey);
        } catch {
          return undefined;
        }
      },
      derive: (material, info, length) => hkdf(sha256, material, undefined, info, length),
    },
  };
}

/** In place of that of `node:crypto`, for a digest in hex. */
export function createHash(): { update(bytes: Uint8Array): { digest(): string } } {
  return { update: (bytes) => ({ digest: () => toHex(sha256(bytes)) }) };
}
