/**
 * A board's `crypto`, from `node:crypto`.
 *
 * @module @rum-mesh/crypto-node
 */
import {
  createCipheriv,
  createDecipheriv,
  createHash,
  createPrivateKey,
  createPublicKey,
  diffieHellman,
  hkdfSync,
  type KeyObject,
  randomBytes,
  verify,
} from "node:crypto";
import type { Crypto, KeyAgreement } from "@rum-mesh/hal";

/** What goes before the 32 bytes of an X25519 secret key in PKCS #8 (RFC 8410, 7). */
const X25519_PREFIX = "302e020100300506032b656e04220420";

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
      return verify(null, message, publicKeyOn("Ed25519", publicKey), signature);
    },
    randomBytes: (length) => new Uint8Array(randomBytes(length)),
    agreement: keyAgreement(),
  };
}

function keyAgreement(): KeyAgreement {
  const secret = (bytes: Uint8Array) =>
    createPrivateKey({
      key: Buffer.concat([Buffer.from(X25519_PREFIX, "hex"), bytes]),
      format: "der",
      type: "pkcs8",
    });
  return {
    publicKey: (secretKey) =>
      new Uint8Array(Buffer.from(secret(secretKey).export({ format: "jwk" }).x ?? "", "base64url")),
    sharedSecret(secretKey, publicKey) {
      try {
        return new Uint8Array(
          diffieHellman({ privateKey: secret(secretKey), publicKey: publicKeyOn("X25519", publicKey) }),
        );
      } catch {
        return undefined;
      }
    },
    derive: (material, info, length) => new Uint8Array(hkdfSync("sha256", material, "", info, length)),
  };
}

function publicKeyOn(crv: string, bytes: Uint8Array): KeyObject {
  return createPublicKey({
    key: { kty: "OKP", crv, x: Buffer.from(bytes).toString("base64url") },
    format: "jwk",
  });
}

function pooled(bytes: Uint8Array): Buffer {
  const buffer = Buffer.allocUnsafe(bytes.length + 1);
  buffer.set(bytes);
  return buffer.subarray(0, bytes.length);
}
