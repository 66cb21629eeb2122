import { toHex } from "@rum-mesh/bytes";
import { seconds } from "@rum-mesh/hal";
import { LINK_LOCAL, udpPacket } from "@rum-mesh/ipv6";
import fc from "fast-check";
import { expect, test } from "vitest";
import { fragmentPacket, linkIdentifier, LowpanReceiver } from "./index";

const linkFrom = (node) => ({ source: linkIdentifier(node), destination: linkIdentifier(0), contexts: [] });

/** A datagram from a node, and the steps that deliver its fragments. */
function transfer(length, { node = 1, tag = 1, maxPayload = 100, fill = node } = {}) {
  const link = linkFrom(node);
  const packet = udpPacket(
    { source: LINK_LOCAL | link.source, destination: LINK_LOCAL | link.destination },
    { sourcePort: 0xf0b1, destinationPort: 0xf0b2, payload: new Uint8Array(length).fill(fill) },
  );
  const payloads = fragmentPacket(packet, link, { maxPayload, tag });
  return { packet, payloads, steps: payloads.map((payload) => [payload, link]) };
}

function receiving(options) {
  const drops = [];
  const receiver = new LowpanReceiver({ ...options, onDrop: (reason) => drops.push(reason) });
  const deliver = (steps, now = 0) =>
    steps
      .map(([payload, link]) => receiver.receive(payload, link, now).result)
      .filter(({ kind }) => kind !== "incomplete");
  return { deliver, drops };
}

test("whether to fragment goes by the compressed length, and size and offsets by the uncompressed", () => {
  expect(transfer(94).payloads.map(({ length }) => length)).toEqual([100]);
  const [first, second] = transfer(95, { tag: 0x1234 }).payloads.map(toHex);
  // 48 + 95 bytes in all, and 48 + 88 in the first.
  expect([first.slice(0, 12), first.length / 2, second]).toEqual([
    "c08f12347e33",
    4 + 6 + 88,
    `e08f123411${"01".repeat(7)}`,
  ]);
});

test("a repeat is ignored, also just after the packet is complete", () => {
  const { deliver, drops } = receiving();
  const { packet, steps } = transfer(250);
  expect(deliver(steps.flatMap((step) => [step, step]))).toEqual([packet]);
  expect([deliver(steps), deliver([], seconds(61)), drops]).toEqual([[], [], []]);
});

test("an overlap of another size discards what had come, and begins anew", () => {
  const { deliver, drops } = receiving();
  const [old, fresh] = [transfer(250), transfer(250, { maxPayload: 80, fill: 9 })];
  expect(deliver([...old.steps.slice(0, 2), ...fresh.steps])).toEqual([fresh.packet]);
  expect(drops).toEqual(["fragment-overlap"]);
});

test("a sender that reuses a tag for other bytes is not taken to repeat itself", () => {
  const [first, second] = [transfer(250), transfer(250, { fill: 9 })];
  expect(receiving().deliver([...first.steps, ...second.steps])).toEqual([first.packet, second.packet]);
});

test("packets that differ in sender, size or tag interleave, in reverse, around a whole one", () => {
  const transfers = [
    transfer(250),
    transfer(250, { node: 2 }),
    transfer(251),
    transfer(250, { tag: 2, fill: 9 }),
  ];
  const whole = transfer(10);
  const steps = [2, 1, 0].flatMap((i) => [...whole.steps, ...transfers.map((each) => each.steps[i])]);
  expect(receiving().deliver(steps)).toEqual([whole, whole, whole, ...transfers].map(({ packet }) => packet));
});

test("a packet has 60 s", () => {
  for (const [wait, count, dropped] of [
    [59.9, 1, []],
    [60, 0, ["reassembly-timeout"]],
  ]) {
    const { deliver, drops } = receiving();
    const { steps } = transfer(250);
    deliver(steps.slice(0, 2));
    expect([deliver(steps.slice(2), seconds(wait)).length, drops]).toEqual([count, dropped]);
  }
});

test("when the buffers are full, the idlest packet gives way", () => {
  const { deliver, drops } = receiving({ buffers: 2 });
  const [a, b, c] = [1, 2, 3].map((node) => transfer(250, { node }));
  expect(deliver([a.steps[0], b.steps[0], a.steps[1], c.steps[0], a.steps[2], ...b.steps.slice(1)])).toEqual([
    a.packet,
  ]);
  expect(drops).toEqual(["reassembly-full"]);
});

test("what cannot be fragmented is refused with the limit", () => {
  expect(() => transfer(2000)).toThrow("at most 2047 bytes");
  expect(() => transfer(10, { maxPayload: 44 })).toThrow("at least 45 bytes");
});

test("no mutation of real fragments throws, or stops the next packet", () => {
  const { deliver } = receiving();
  let tag = 0;
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(2), fc.nat(12), fc.nat(255), fc.nat(110))), (mutations) => {
      const { steps } = transfer(250, { node: 2 });
      deliver(mutations.map(([i, at, byte, end]) => [steps[i][0].with(at, byte).slice(0, end), steps[i][1]]));
      const next = transfer(250, { tag: ++tag });
      expect(deliver(next.steps)).toEqual([next.packet]);
    }),
    { numRuns: 500 },
  );
});
