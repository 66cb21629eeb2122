// In place of `@rum-mesh/crypto-node`. A board's cryptography must answer at once, which the browser's own does not.
import { cbc, ctr } from "@noble/ciphers/aes.js";
import { ed25519, x25519 } from "@noble/curves/ed25519.js";
import { hkdf } from "@noble/hashes/hkdf.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { concatBytes, randomBytes } from "@noble/hashes/utils.js";
import { equalBytes, toHex } from "@rum-mesh/bytes";
import type { CcmParameters, Crypto } from "@rum-mesh/hal";

const BLOCK = 16;

export function nodeCrypto(): Crypto {
  return {
    seal: (parameters, message) => encrypted(parameters, message, tagOf(parameters, message)),
    open(parameters, sealed) {
      const length = sealed.length - parameters.micLength;
      if (length < 0) return undefined;
      const plain = encrypted(parameters, sealed.subarray(0, length), sealed.subarray(length));
      const message = plain.slice(0, length);
      return equalBytes(plain.subarray(length), tagOf(parameters, message)) ? message : undefined;
    },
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

/** RFC 3610, 2.2, with two bytes for lengths. */
function tagOf({ key, nonce, header, micLength }: CcmParameters, message: Uint8Array): Uint8Array {
  const flags = (header.length > 0 ? 0x40 : 0) | ((micLength - 2) << 2) | 1;
  const lengthOf = ({ length }: Uint8Array) => Uint8Array.of(length >> 8, length);
  const blocks = concatBytes(
    Uint8Array.of(flags, ...nonce, ...lengthOf(message)),
    padded(header.length > 0 ? concatBytes(lengthOf(header), header) : header),
    padded(message),
  );
  return cbc(key, new Uint8Array(BLOCK), { disablePadding: true })
    .encrypt(blocks)
    .subarray(-BLOCK)
    .subarray(0, micLength);
}

/** RFC 3610, 2.3: the message and then its tag. It is its own inverse. */
function encrypted({ key, nonce }: CcmParameters, message: Uint8Array, tag: Uint8Array): Uint8Array {
  const stream = ctr(key, Uint8Array.of(1, ...nonce, 0, 0)).encrypt(concatBytes(padded(tag), message));
  return concatBytes(stream.subarray(BLOCK), stream.subarray(0, tag.length));
}

function padded(bytes: Uint8Array): Uint8Array {
  return concatBytes(bytes, new Uint8Array(-bytes.length & (BLOCK - 1)));
}
