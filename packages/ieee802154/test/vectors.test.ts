import { fromHex, toHex } from "@rum-mesh/bytes";
import { nodeCrypto } from "@rum-mesh/crypto-node";
import { decodeFrame, encodeFrame, parseKey, secureFrame, unsecureFrame } from "@rum-mesh/ieee802154";
import { expect, test } from "vitest";

const key = parseKey("C0 C1 C2 C3 C4 C5 C6 C7 C8 C9 CA CB CC CD CE CF");
const cipher = nodeCrypto();

// IEEE 802.15.4-2006, annex C.2: the header, the plain payload, the level and the secured payload.
const VECTORS = [
  [
    "beacon",
    "08d08421430100000000 48deac",
    "55cf000051525354",
    2,
    "0205000000 55cf000051525354 223bc1ec841ab553",
  ],
  ["data", "69dc8421430200000000 48deac 0100000000 48deac", "61626364", 4, "0405000000 d43e022b"],
  [
    "command",
    "2bdc8421430200000000 48deac ffff 0100000000 48deac",
    "01ce",
    6,
    "0605000000 01d8 4fde529061f9c6f1",
  ],
];

test.each(VECTORS)(
  "the standard's %s frame is secured to its bytes, and back",
  (_, header, plain, level, secured) => {
    const frame = secureFrame(decodeFrame(fromHex(header + plain)), { level, counter: 5 }, key, cipher);
    expect(encodeFrame(frame)).toEqual(fromHex(header + secured));
    const result = unsecureFrame(frame, key, cipher);
    expect([toHex(result.frame.payload), result.security]).toEqual([plain, { level, counter: 5 }]);
  },
);

test("no change to an authenticated frame passes", () => {
  for (const [, header, , , secured] of [VECTORS[0], VECTORS[2]]) {
    const bytes = fromHex(header + secured);
    for (let i = 2; i < bytes.length; i++) {
      expect(unsecureFrame(decodeFrame(bytes.with(i, bytes[i] ^ 0x40)), key, cipher).kind).toBe("malformed");
    }
  }
});

test("a wrong key is refused without being shown", () => {
  expect(() => parseKey("c0ffee")).toThrow(/^A key is 32 hex digits: make one with `rum keygen`$/);
});
