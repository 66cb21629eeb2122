import { copyOf, putBack } from "@rum-mesh/bench/keys";
import { seconds, seededRandom } from "@rum-mesh/hal";
import { coordinator, router } from "@rum-mesh/mac";
import { expect, test } from "vitest";
import { bench, PAN } from "#support/network";

const KEYED = { ...PAN, key: new Uint8Array(16).fill(7) };

test.each(Array.from({ length: 40 }, (_, i) => i + 1))(
  "all with the new key answer within a minute when a backup from before the change returns on another radio, seed %i",
  async (seed) => {
    const { sim, add, boot } = bench({ seed });
    const random = seededRandom(seed, 9);
    const pause = (longest) => sim.run(random.below(seconds(longest)));
    /** It sends a reading each second. */
    async function member(neighbours, key, how) {
      const node = await add(neighbours, [router({ channel: PAN.channel, key })], how);
      const timer = sim.clock.timer(() => {
        void node.mac.send(0, new Uint8Array(8));
        timer.start(seconds(1));
      });
      timer.start(random.below(seconds(1)));
      return node;
    }

    const root = await add([], [coordinator(KEYED)]);
    const first = await member([root], KEYED.key);
    await sim.run(seconds(2));
    const backup = copyOf(root.board.storage);
    const { keys } = root.coordinator;
    keys.change();
    while (keys.status().phase !== "done") await sim.run(seconds(0.5));
    const stale = await member([root, first], KEYED.key, { join: false });
    await pause(3);
    const later = await member([root, first, stale], keys.current);
    await pause(1);
    await root.stop();
    await pause(seed % 2 ? 5 : 45);

    const board = sim.addBoard();
    putBack(board.storage, backup);
    for (const node of [first, stale, later]) sim.link(board, node.board);
    const restored = await boot(board, [coordinator(KEYED)]);
    const deadline = sim.clock.now() + seconds(60);
    async function answers({ board: { eui64 } }) {
      while (sim.clock.now() < deadline) {
        const entry = restored.coordinator.nodes().find((node) => node.eui64 === eui64);
        if (entry && (await sim.settle(restored.mac.ping(entry.address))).status === "answered") return true;
        await sim.run(seconds(0.5));
      }
      return false;
    }
    expect([await answers(first), await answers(later)]).toEqual([true, true]);
    expect([first.mac.network.address, restored.coordinator.keys.current]).toEqual([1, keys.current]);
  },
);
