/**
 * A board's `crypto`, from `node:crypto`.
 *
 * @module @rum-mesh/crypto-node
 */
import {
  createCipheriv,
  createDecipheriv,
  createHash,
  createPublicKey,
  randomBytes,
  verify,
} from "node:crypto";
import type { Crypto } from "@rum-mesh/hal";

/** The cryptography of Node.js. It holds no state, so boards can share it. */
export function nodeCrypto(): Crypto {
  return {
    seal({ key, nonce, header, micLength }, message) {
      const cipher = createCipheriv("aes-128-ccm", key, nonce, { authTagLength: micLength });
      cipher.setAAD(header, { plaintextLength: message.length });
      // OpenSSL takes the null pointer of an empty typed array for the end of the message. A pooled Buffer has a real one.
      const encrypted = cipher.update(pooled(message));
      cipher.final();
      return new Uint8Array(Buffer.concat([encrypted, cipher.getAuthTag()]));
    },
    open({ key, nonce, header, micLength }, sealed) {
      const length = sealed.length - micLength;
      if (length < 0) return undefined;
      const bytes = pooled(sealed);
      const decipher = createDecipheriv("aes-128-ccm", key, nonce, { authTagLength: micLength });
      decipher.setAuthTag(bytes.subarray(length)).setAAD(header, { plaintextLength: length });
      try {
        const message = decipher.update(bytes.subarray(0, length));
        decipher.final();
        return new Uint8Array(message);
      } catch {
        return undefined;
      }
    },
    sha256() {
      const hash = createHash("sha256");
      return { update: (bytes) => void hash.update(bytes), digest: () => new Uint8Array(hash.digest()) };
    },
    verifyEd25519(publicKey, message, signature) {
      const jwk = { kty: "OKP", crv: "Ed25519", x: Buffer.from(publicKey).toString("base64url") };
      return verify(null, message, createPublicKey({ key: jwk, format: "jwk" }), signature);
    },
    randomBytes: (length) => new Uint8Array(randomBytes(length)),
  };
}

function pooled(bytes: Uint8Array): Buffer {
  const buffer = Buffer.allocUnsafe(bytes.length + 1);
  buffer.set(bytes);
  return buffer.subarray(0, bytes.length);
}
