import { createNode } from "@rum-mesh/core";
import { milliseconds, seconds } from "@rum-mesh/hal";
import { coordinator, endNode, router } from "@rum-mesh/mac";
import { createSimulation } from "@rum-mesh/sim";
import { describe, expect, test } from "vitest";
import { inbox } from "#support/network";
import { addDongle } from "./support";

const SEED = Number(process.env.SEED ?? 1);

describe.each([
  { lag: milliseconds(50) },
  { lag: milliseconds(25), jitter: milliseconds(50) },
  { lag: milliseconds(50), jitter: milliseconds(50) },
  { lag: milliseconds(50), variant: "api-6", baud: 115_200 },
])("on dongles with %o", (line) => {
  test.each([
    ["no channel", {}],
    ["a channel", { channel: 20 }],
    ["a key", { key: new Uint8Array(16) }],
  ])("given %s, nodes join on the right channel, and a sleeper gets each frame once", async (_, options) => {
    for (const seed of [SEED, SEED + 1, SEED + 2]) {
      const sim = createSimulation({ seed });
      const heardOn = new Set();
      const joining = { ...options, acceptParent: ({ channel }) => Boolean(heardOn.add(channel)) };
      const roles = [
        coordinator(options),
        router(joining),
        endNode({ ...joining, sleep: { period: seconds(5) } }),
      ];
      const dongles = roles.map(() => addDongle(sim, { at: null, ...line }));
      const nodes = roles.map((role, i) => createNode({ board: dongles[i].board, plugins: [role] }));
      const [root, relay, sleeper] = nodes;
      for (const end of [root, sleeper]) sim.link(relay.board, end.board);
      await sim.settle(Promise.all(nodes.map((node) => node.start())));
      await sim.run(seconds(60));
      expect(nodes.map(({ mac }) => mac.network?.hops)).toEqual([0, 1, 2]);
      expect([...heardOn]).toEqual([root.mac.network.channel]);

      const received = inbox(sleeper);
      for (let i = 0; i < 10; i++) {
        void root.mac.send(sleeper.mac.network.address, Uint8Array.of(i));
        await sim.run(seconds(8));
        expect(received.splice(0).map(({ payload }) => payload)).toEqual([[i]]);
      }
      expect(dongles.flatMap(({ events }) => events.filter(({ kind }) => kind !== "ready"))).toEqual([]);
    }
  });
});
