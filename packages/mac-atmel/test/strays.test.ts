import { seconds } from "@rum-mesh/hal";
import { coordinator, DataType, encodeRumFrame } from "@rum-mesh/mac";
import { expect, test } from "vitest";
import { bench, PAN } from "#support/network";

/** Passes up two frames of a node that the coordinator's table lacks, and counts the releases that this draws. */
async function releasesAfter(pause) {
  const { sim, air, add, peer } = bench();
  const root = await add([], [coordinator(PAN)]);
  // A bare radio plays a router with Atmel's firmware.
  const atmel = peer([root], { eui64: 7n });
  const request = { kind: "association-request", destination: 0, eui64: 7n, parent: 0, role: "router" };
  await atmel.send(encodeRumFrame({ ...PAN, sequence: 0, ...request }));
  await sim.run(seconds(1));
  atmel.board.radio.configure({ shortAddress: 1 });

  const frame = { kind: "data", ...PAN, destination: 0, source: 1, finalDestination: 0, origin: 9, type: 1 };
  for (const [sequence, wait] of [pause, seconds(1)].entries()) {
    await atmel.send(encodeRumFrame({ ...frame, sequence, payload: Uint8Array.of(sequence) }));
    await sim.run(wait);
  }
  expect(root.drops["unknown-origin"]).toBe(2);
  return air.filter(({ type }) => type === DataType.release).length;
}

test("a branch through which an unknown node keeps coming must join again", async () => {
  expect(await releasesAfter(seconds(20))).toBe(1);
});

test.each([
  ["a moment", seconds(2)],
  ["days", seconds(2 * 24 * 3600)],
])("two frames of an unknown node that are %s apart release nothing", async (_, pause) => {
  expect(await releasesAfter(pause)).toBe(0);
});
