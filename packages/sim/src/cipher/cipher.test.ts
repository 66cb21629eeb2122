import { nodeCrypto } from "@rum-mesh/crypto-node";
import fc from "fast-check";
import { expect, test } from "vitest";
import { softwareCipher } from "./index";

const bytes = (minLength, maxLength = minLength) => fc.uint8Array({ minLength, maxLength, size: "max" });
const parameters = fc.record({
  key: bytes(16),
  nonce: bytes(13),
  header: fc.oneof(bytes(0, 1), bytes(0, 130)),
  micLength: fc.constantFrom(4, 8, 16),
});
// The longest has more than 256 blocks, and so needs both bytes of the counter.
const message = fc.oneof(bytes(0, 1), bytes(0, 130), fc.constant(new Uint8Array(5000)));
const [cipher, other] = [softwareCipher(), softwareCipher()];

test("it seals as OpenSSL does, and opens what it or another has sealed", () => {
  fc.assert(
    fc.property(parameters, message, (ccm, plain) => {
      const sealed = cipher.seal(ccm, plain);
      expect(sealed).toEqual(nodeCrypto().seal(ccm, plain));
      expect(cipher.open(ccm, sealed)).toEqual(plain);
      expect(other.open(ccm, sealed)).toEqual(plain);
    }),
  );
});

test("it opens nothing that is too short, or in which any bit has changed", () => {
  fc.assert(
    fc.property(parameters, message, fc.nat(), (ccm, plain, bit) => {
      const sealed = cipher.seal(ccm, plain);
      expect(cipher.open(ccm, sealed.slice(0, ccm.micLength - 1))).toBeUndefined();
      for (const part of [sealed, ccm.key, ccm.nonce, ccm.header].filter(({ length }) => length > 0)) {
        const flip = () => (part[(bit >> 3) % part.length] ^= 1 << (bit & 7));
        flip();
        expect(cipher.open(ccm, sealed)).toBeUndefined();
        flip();
      }
    }),
  );
});
