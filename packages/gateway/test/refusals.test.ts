import { seconds } from "@rum-mesh/hal";
import { coordinator, endNode } from "@rum-mesh/mac";
import { expect, onTestFinished, test, vi } from "vitest";
import { logRefusals } from "../src/refusals";
import { explainWaiting } from "../../host/src/waiting";
import { bench, PAN } from "#support/network";

const [key, otherKey] = [1, 2].map((byte) => new Uint8Array(16).fill(byte));

test.each([
  ["is let in", {}, {}, []],
  ["has another key", { key }, { key: otherKey }, [/00:02 cannot join: it has another key/, /current\.key/]],
  ["has no key", { key }, {}, [/may need the network's key/]],
  ["alone has a key", {}, { key }, [/has no key/]],
  ["is not allowed", { allow: [] }, {}, [/00:02 was not admitted/, /the coordinator's log/]],
  ["finds the table full", { maxNodes: 1 }, {}, [/the table is full/, /the coordinator's log/]],
])("the logs say what they can of a node that %s", async (_, rootOptions, options, lines) => {
  const log = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  const { sim, add } = bench();
  const root = await add([], [coordinator({ ...PAN, ...rootOptions })]);
  logRefusals(root);
  if (rootOptions.maxNodes) await add([root], [endNode(PAN)]);
  explainWaiting(await add([root], [endNode({ ...PAN, ...options })], { join: false }));
  await sim.run(seconds(60));
  expect(log.mock.calls.flat()).toEqual(lines.map((line) => expect.stringMatching(line)));
});
