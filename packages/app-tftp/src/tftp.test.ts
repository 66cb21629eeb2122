import { fromLatin1, toHex } from "@rum-mesh/bytes";
import { memoryFlash } from "@rum-mesh/hal";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeTftp, encodeTftp } from "./codec";
import { readPublicKey } from "./node/public-key";
import { Receiver } from "./node/receiver";

test("a request is read whatever its letter case, and without an option that lacks its value", () => {
  expect(decodeTftp(fromLatin1(["\0\x02A.bin", "OCTET", "BlkSize", "64", "tsize", ""].join("\0")))).toEqual({
    kind: "write-request",
    file: "A.bin",
    mode: "octet",
    options: new Map([["blksize", "64"]]),
  });
});

test("whatever decodes, encodes to bytes that decode to the same", () => {
  const bytes = fc.array(fc.oneof(fc.constant(0), fc.nat(127)));
  fc.assert(
    fc.property(fc.nat(7), bytes, (opcode, rest) => {
      const packet = decodeTftp(Uint8Array.of(0, opcode, ...rest));
      if (packet.kind !== "malformed") expect(decodeTftp(encodeTftp(packet))).toEqual(packet);
    }),
  );
});

test("block 0 follows block 65535, and a repeat across that step is not written", () => {
  const flash = memoryFlash(1 << 20);
  const clock = { now: () => 0, timer: () => ({ start() {} }) };
  const receiver = new Receiver(
    { clock, board: { storage: {} }, mac: {}, udp: { maxPayload: () => 84 } },
    flash,
    undefined,
  );
  const answers = [];
  const reply = (bytes) => answers.push(decodeTftp(bytes).block);
  const send = (packet) => receiver.receive({ address: "::1", port: 1, payload: encodeTftp(packet), reply });

  send({ kind: "write-request", file: "a", mode: "octet", options: new Map([["blksize", "8"]]) });
  for (let block = 1; block <= 0x10000; block++) send({ kind: "data", block, bytes: new Uint8Array(8) });
  send({ kind: "data", block: 0xffff, bytes: new Uint8Array(8) });
  send({ kind: "data", block: 1, bytes: new Uint8Array(3) });
  expect([answers.slice(-4), flash.image.length]).toEqual([[0xffff, 0, 0xffff, 1], 8 * 0x10000 + 3]);
});

test("a public key is read as hex in either case, and anything else is refused without being quoted", () => {
  expect(toHex(readPublicKey(`${"aB".repeat(32)}\r\n`))).toBe("ab".repeat(32));
  for (const bad of ["", "ab".repeat(31), new Uint8Array(33)])
    expect(() => readPublicKey(bad)).toThrow(/^A public key is/);
});
