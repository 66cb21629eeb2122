import { pairedChain } from "@rum-mesh/bench/pairing";
import { device, until } from "@rum-mesh/bench/sites";
import { seconds } from "@rum-mesh/hal";
import { decodeFrame } from "@rum-mesh/ieee802154";
import { DataType } from "@rum-mesh/mac";
import { createSimulation } from "@rum-mesh/sim";
import { expect, test } from "vitest";
import { heapMiB, INPUTS, mutator, TIMEOUT } from "#support/mutation";
import { PAN } from "#support/network";

test(
  "mutated pairing frames, from the air and from a member, pair nobody and leave pairing to work",
  async () => {
    const sim = createSimulation();
    const frames = [];
    sim.on("frame", ({ frame }) => {
      const { kind, secured, payload } = decodeFrame(frame);
      if (kind === "command" && !secured && payload.length > 1 && frames.length < 8) frames.push(frame);
    });
    const line = await pairedChain(sim, 2, PAN);
    const [waiting, intruder] = [device(sim, "end", { ...PAN, key: "auto" }), sim.addBoard()];
    sim.link(waiting.board, line[2].board);
    for (const { board } of [...line, waiting]) sim.link(intruder, board);
    await waiting.on();
    await sim.run(seconds(2));
    intruder.radio.open(() => {});
    intruder.radio.configure({ channel: PAN.channel });
    expect(new Set(frames.map((frame) => decodeFrame(frame).payload[1]))).toEqual(new Set([4, 5]));

    const relayed = (frame) =>
      Uint8Array.of(3, ...new Uint8Array(8).fill(9), ...decodeFrame(frame).payload.slice(1));
    // The answers among them, as if they were for the node that waits.
    const forWaiting = (frame) => {
      const copy = frame.slice();
      if (frame[1] === 0x8c) new DataView(copy.buffer).setBigUint64(5, waiting.board.eui64, true);
      return copy;
    };
    const [air, tree] = [
      mutator(frames.map(forWaiting), { maxLength: 125 }),
      mutator(frames.map(relayed), { maxLength: 93 }),
    ];
    const before = heapMiB();
    for (let i = 0; i < 0.02 * INPUTS; i++) {
      await sim.settle(new Promise((resolve) => intruder.radio.transmit(air.next(), resolve)));
      line[1].node.mac.port(DataType.keys).send(0, tree.next());
      await sim.run(seconds(0.25));
    }
    expect(heapMiB() - before).toBeLessThan(20);

    const { coordinator } = line[0].node;
    expect(waiting.node.drops["bad-mic"]).toBeGreaterThan(0);
    expect(coordinator.keys.waiting().length).toSatisfy((count) => count > 1 && count <= 1024);
    expect([coordinator.nodes().length, waiting.node.mac.network]).toEqual([2, undefined]);
    coordinator.keys.pair(waiting.node.pairing.code);
    expect(await until(sim, () => waiting.node.mac.network, 60)).not.toBeNull();
  },
  TIMEOUT,
);
