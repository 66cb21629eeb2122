import { seconds } from "@rum-mesh/hal";
import { createNetwork, parseScenario } from "@rum-mesh/sim";
import { expect, test } from "vitest";

/** A grid of 81 that is offered a message from every node this often for two minutes, and ten seconds later a light load. */
async function offer(every) {
  const flow = { from: "all", to: "n40" };
  const traffic = [
    { ...flow, every, start: "90s", until: "210s" },
    { ...flow, every: "10s", bytes: 23, start: "220s", until: "240s" },
  ];
  const text = JSON.stringify({ network: { channel: 20 }, grid: { side: 9, spacing: 60 }, traffic });
  const network = createNetwork(parseScenario(text));
  const { clock } = network.simulation;
  const [loaded, after] = [new Map(), []];
  network.on("delivered", ({ from, latency }) => {
    if (clock.now() < seconds(210)) loaded.set(from, (loaded.get(from) ?? 0) + 1);
    if (clock.now() - latency >= seconds(220)) after.push(latency);
  });
  await network.simulation.run(seconds(245));
  return { counts: [...loaded.values()], after, report: network.report() };
}

test("under overload the tree stays whole, carries about its most, starves nobody and recovers at once", async () => {
  const rate = ({ counts }) => counts.reduce((a, b) => a + b) / 120;
  const [full, over] = [await offer("600ms"), await offer("50ms")];
  expect(over.report.drops["queue-full"]).toBeGreaterThan(50_000);
  expect(rate(over) / rate(full)).toBeGreaterThan(0.9);
  expect([over.report.drops["not-joined"], over.counts.length, over.after.length]).toEqual([
    undefined,
    80,
    160,
  ]);
  expect(Math.max(...over.after)).toBeLessThan(seconds(0.2));
});
