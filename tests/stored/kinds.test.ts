// Releases 1 and 2 did not mark a folder as a simulation's or a real network's.
import { openDataFolder } from "@rum-mesh/storage-sqlite";
import { expect, test } from "vitest";
import { snapshot } from "#support/serving";
import { copyOf } from "./samples";

test.each([
  ["release-1/site", true],
  ["release-1/coordinator", false],
  ["release-1/router", false],
  ["release-2/plan", true],
  ["release-2/keyed", false],
  ["release-2/open", false],
])("%s opens for its own kind of network, and another leaves it as it is", async (sample, isSimulated) => {
  const folder = copyOf(sample);
  const before = snapshot(folder);
  const other = { isSimulated: !isSimulated, nodes: ["coordinator"] };
  await expect(openDataFolder(folder, { network: other })).rejects.toThrow("Choose another folder");
  expect(snapshot(folder)).toEqual(before);
  (await openDataFolder(folder, { network: { isSimulated } })).close();
});
