import { createNode } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import { loadPlugins } from "@rum-mesh/loader";
import { coordinator, router } from "@rum-mesh/mac";
import { createSimulation } from "@rum-mesh/sim";
import { expect, onTestFinished, test, vi } from "vitest";
import { ROOT } from "#support/needs";
import { folderWith } from "#support/plugins";

/** A coordinator and a router that both load the plugin, after a minute. */
async function pair(reference, options = {}) {
  const [sim, warnings, received] = [createSimulation(), [], []];
  const nodes = [];
  for (const role of [coordinator, router]) {
    const plugins = [role(options), ...(await loadPlugins([reference])).flat()];
    const node = createNode({ board: sim.addBoard({ at: [20 * nodes.length, 0] }), plugins });
    node.on("warning", (warning) => warnings.push(warning));
    nodes.push(node);
    await node.start();
  }
  nodes[0].mac.on("data", ({ payload }) => received.push(...payload));
  await sim.run(seconds(60));
  const send = async (byte, type = 1) => {
    nodes[1].mac.port(type).send(0, Uint8Array.of(byte, byte, byte));
    await sim.run(seconds(120));
  };
  return { warnings, received, send };
}

const doing = (body) => ({
  use: "./a.ts",
  from: folderWith({
    "a.ts": `import { seamsService } from "@rum-mesh/mac";
const fail = () => { throw new Error("broken"); };
const isMarked = (frame) => frame.join().includes("13,13,13");
export default { name: "a", needs: [seamsService], setup({ seams: { link, messages, member, on } }) { ${body}; return {}; } };`,
  }),
});

test.each([
  ["policy throws", "if (member) member.policy = { cost: fail, shouldMove: fail, rank: fail }", "broken"],
  ["policy is of a class", "if (member) member.policy = new (class { cost() { fail(); } })()", "broken"],
  ["policy gives no cost", "if (member) member.policy = { cost() {} }", "its cost cannot return undefined"],
  ["filter throws", "messages.filter(fail)", "broken"],
  ["filter waits for ever", "messages.filter(() => Infinity)", "its filter cannot return Infinity"],
  ["listener throws", 'messages.define(1, { scope: "tree" }, fail)', "broken"],
  ["listener for its parent throws", 'on("parent", fail)', "broken"],
])("a node whose loaded %s warns, joins and delivers", async (_, body, warning) => {
  const { warnings, received, send } = await pair(doing(body));
  await send(7);
  expect(received).toEqual([7, 7, 7]);
  expect(warnings[0]).toContain(warning);
});

test.each([
  ["seal throws", "seal: (frame) => (isMarked(frame) ? fail() : frame), open: accept"],
  ["seal is too long", "seal: (frame) => (isMarked(frame) ? new Uint8Array(200) : frame), open: accept"],
  [
    "open throws",
    "seal: (frame) => frame, open: (frame, ...rest) => (isMarked(frame) ? fail() : accept(frame, ...rest))",
  ],
])("a node whose loaded %s loses that frame, and delivers the next", async (_, members) => {
  const { warnings, received, send } = await pair(
    doing(`link.transform(({ accept }) => ({ overhead: 0, ${members} }))`),
  );
  await send(13);
  await send(7);
  expect(received).toEqual([7, 7, 7]);
  expect(warnings[0]).toContain('The plugin "a" failed');
});

test("the example's neighbours ask and answer", async () => {
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  const { warnings } = await pair({ use: "./neighbours.ts", with: { every: 40 }, from: `${ROOT}examples` });
  expect(warnings).toEqual([]);
  expect(log.mock.calls).toEqual([
    [expect.stringMatching(/^Node 1 hears node 0 at -[\d.]+ dBm. Children: 1$/)],
  ]);
});
