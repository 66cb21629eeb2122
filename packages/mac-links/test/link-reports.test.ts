import { expect, test } from "vitest";
import { bothDirections, site } from "#support/lossy-links";

test("the coordinator learns how good each link is, and again after it has restarted", async () => {
  const { network, nodes, until } = site(
    { 0: { "0-1": 1, "1-2": 0.25 } },
    { traffic: bothDirections(2, 10, 600, "2s") },
  );
  for (const second of [200, 400]) {
    await until(second);
    const [good, bad] = [1, 2].map((i) => nodes[0].stack.coordinator.node(nodes[i].address).link);
    expect([good.quality > 0.8, bad.quality < 0.5, bad.rssi]).toEqual([true, true, -80]);
    network.powerOff("n0");
    network.powerOn("n0");
  }
});
