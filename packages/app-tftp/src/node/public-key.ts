import { fromHex, fromLatin1 } from "@rum-mesh/bytes";

const KEY_LENGTH = 32;
/** The 12 bytes before an Ed25519 key in a SubjectPublicKeyInfo (RFC 8410) are always the same, and so is their Base64. */
const PEM = /-----BEGIN PUBLIC KEY-----MCowBQYDK2VwAyEA([A-Za-z\d+/]{43}=)-----END PUBLIC KEY-----/;

/**
 * The 32 bytes of an Ed25519 public key, from those bytes or from text in PEM or hex.
 *
 * @throws RangeError that does not quote the text, which may be a secret key given by mistake.
 */
export function readPublicKey(key: Uint8Array | string): Uint8Array {
  const bytes = typeof key === "string" ? parse(key) : key;
  if (bytes?.length === KEY_LENGTH) return bytes;
  throw new RangeError(
    typeof key === "string" && key.includes("PRIVATE KEY")
      ? "That is the secret key, which does not belong on a node: give the public one"
      : "A public key is an Ed25519 key in PEM, or its 32 bytes, or their 64 hex digits",
  );
}

function parse(text: string): Uint8Array | undefined {
  const base64 = PEM.exec(text.replace(/\s*[\r\n]\s*/g, ""))?.[1];
  if (base64 !== undefined) return fromLatin1(atob(base64));
  return /^[\da-f]{64}$/i.test(text.trim()) ? fromHex(text) : undefined;
}
