// A bare radio plays the node with Atmel's firmware.
import { seconds } from "@rum-mesh/hal";
import { DataType, encodeRumFrame, router } from "@rum-mesh/mac";
import { expect, test } from "vitest";
import { bench, diamond, PAN } from "#support/network";

const isStatusRequest = ({ type, payload }) => type === DataType.keepAlive && payload.length > 0;

test("a restarted router takes back a child that will never join again by itself", async () => {
  const { sim, chain, boot, peer } = bench();
  const [root, parent, child] = await chain(2);
  await Promise.all([child.stop(), parent.stop()]);
  await boot(parent.board, [router(PAN)]);
  const atmel = peer([parent], { shortAddress: 2 });
  const hop = { kind: "data", sequence: 1, ...PAN, destination: 1, source: 2 };
  await atmel.send(
    encodeRumFrame({ ...hop, finalDestination: 0, origin: 2, type: 1, payload: new Uint8Array(0) }),
  );
  await sim.settle(root.mac.send(2, Uint8Array.of(7)));
  await sim.run(seconds(1));
  expect(atmel.received.filter(({ type }) => type === 1)).toMatchObject([
    { origin: 0, payload: Uint8Array.of(7) },
  ]);
});

test.each([
  ["stays with one that knows it", true, 1],
  ["leaves one that has forgotten it, though a default route still leads to it", false, 2],
])(
  "of parents that ignore requests for their status, as Atmel's do, a node %s",
  async (_, knowsChild, parent) => {
    const { sim, root, first, middle, peer } = await diamond();
    await first.stop();
    const atmel = peer([root, middle], { shortAddress: 1 });
    const waiting = [];
    const sendNext = () =>
      atmel.board.radio.transmit(waiting[0], () => (waiting.shift(), waiting.length > 0 && sendNext()));
    atmel.onFrame = (frame) => {
      if (frame.kind !== "data" || frame.finalDestination === 1) return;
      const goesDown = frame.source === 0 || (knowsChild && frame.finalDestination === 3);
      if (waiting.push(encodeRumFrame({ ...frame, source: 1, destination: goesDown ? 3 : 0 })) === 1)
        sendNext();
    };
    await sim.run(seconds(70));
    expect(middle.mac.network.parent).toBe(parent);
  },
);

test("a node asks Atmel's parent at once whether it is still known, after that has been silent", async () => {
  const { sim, air, root, first, middle, peer } = await diamond();
  await first.stop();
  // It joins the bare radio below in place of the router that has gone.
  const atmel = peer([middle], { shortAddress: 9 });
  const reply = (frame) =>
    atmel.board.radio.transmit(encodeRumFrame({ sequence: 1, ...PAN, source: 9, ...frame }), () => {});
  atmel.onFrame = ({ kind, eui64 }) => {
    if (kind === "beacon-request") reply({ kind: "beacon", superframe: 0xff, networkId: 6, hops: 1 });
    if (kind === "association-request") reply({ kind: "association-response", eui64, address: 3 });
  };
  await root.stop();
  await sim.run(seconds(40));
  expect(middle.mac.network.parent).toBe(9);
  sim.unlink(atmel.board, middle.board);
  const sending = middle.mac.send(0, new Uint8Array(1));
  await sim.settle(sending);
  sim.link(atmel.board, middle.board);
  const from = air.length;
  await sim.run(seconds(1));
  expect(
    air
      .slice(from)
      .filter(isStatusRequest)
      .map(({ destination }) => destination),
  ).toEqual([9]);
});
