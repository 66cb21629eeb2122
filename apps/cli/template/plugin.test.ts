import { seconds } from "@rum-mesh/hal";
import { createNetwork, loadScenario } from "@rum-mesh/sim";
import { expect, test } from "vitest";

test("the count reaches the coordinator, until it is stopped from there", async () => {
  const network = createNetwork(await loadScenario("scenario.yaml"));
  const { simulation } = network;
  await simulation.run(seconds(65));
  const registry = network.coordinator.stack!.registry!;
  const address = network.node("E").address!;
  const counts = () => registry.history(address, "count").map(({ value }) => value);
  expect(counts()).toEqual([2, 4, 6, 8, 10, 12]);

  expect(await simulation.settle(registry.write(address, "running", false))).toEqual({ state: "confirmed" });
  await simulation.run(seconds(60));
  expect(counts()).toHaveLength(6);
  await network.stop();
});
