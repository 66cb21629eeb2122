import { memoryStorage } from "@rum-mesh/hal";
import { describe, expect, test, vi } from "vitest";
import { createNode, definePlugin, defineService, Emitter, storedRecords } from "./index";

const board = { clock: { now: () => 0, timer: () => ({ start: vi.fn(), stop: vi.fn() }) } };

function part(name, log, { needs = [], failsTo } = {}) {
  const step = (action) => () => {
    if (action === failsTo) throw new Error(`${name} cannot ${action}`);
    log.push(`${action} ${name}`);
  };
  return definePlugin({
    name,
    needs: needs.map((need) => defineService(need, `${need}()`)),
    provides: [defineService(name, `${name}()`)],
    setup: (context) => ({ [name]: { context }, start: step("start"), stop: step("stop") }),
  });
}

describe("assembly", () => {
  test("a plugin gets the services that it needs, and no others", () => {
    const node = createNode({
      board,
      plugins: [part("a", []), part("b", []), part("c", [], { needs: ["a"] })],
    });
    expect(node.c.context.a).toBe(node.a);
    expect(node.c.context.b).toBeUndefined();
  });

  test.each([
    [[part("app", [], { needs: ["udp"] })], 'The plugin "app" needs "udp": add udp()'],
    [[part("a", []), part("a", [])], 'both provide "a"'],
    [[part("a", [], { needs: ["b"] }), part("b", [], { needs: ["a"] })], "cycle: a → b → a"],
    [[part("drops", [])], "reserved"],
    [[{ ...part("a", []), setup: () => ({}) }], 'did not return "a"'],
    [[() => part("a", [])], "call it"],
  ])("a wrong list of plugins is refused: %#", (plugins, message) => {
    expect(() => createNode({ board, plugins })).toThrow(message);
  });

  test("a plugin gets a service that it can do without if that is there, and starts after it", async () => {
    const log = [];
    const user = { ...part("user", log), uses: [defineService("a", "a()"), defineService("b", "b()")] };
    const node = createNode({ board, plugins: [user, part("a", log)] });
    await node.start();
    expect([node.user.context.a, node.user.context.b, log]).toEqual([
      node.a,
      undefined,
      ["start a", "start user"],
    ]);
  });

  test("drops are counted by reason and told to listeners", () => {
    const node = createNode({ board, plugins: [part("a", [])] });
    const heard = [];
    node.on("drop", (reason) => heard.push(reason));
    for (const reason of ["x", "y", "x"]) node.a.context.drop(reason);
    expect([node.drops, heard]).toEqual([{ x: 2, y: 1 }, ["x", "y", "x"]]);
  });
});

describe("lifecycle", () => {
  test("plugins start in dependency order and stop in reverse, once", async () => {
    const log = [];
    const node = createNode({ board, plugins: [part("app", log, { needs: ["mac"] }), part("mac", log)] });
    await Promise.all([node.start(), node.stop(), node.stop()]);
    expect(log).toEqual(["start mac", "start app", "stop app", "stop mac"]);
    await expect(node.start()).rejects.toThrow("only once");
  });

  test("a failed start undoes the others", async () => {
    const log = [];
    const plugins = [part("a", log), part("b", log), part("c", log, { failsTo: "start" }), part("d", log)];
    await expect(createNode({ board, plugins }).start()).rejects.toThrow("c cannot start");
    expect(log).toEqual(["start a", "start b", "stop b", "stop a"]);
  });

  test("a failed stop does not spare the others", async () => {
    const log = [];
    const node = createNode({ board, plugins: [part("a", log), part("b", log, { failsTo: "stop" })] });
    await node.start();
    await expect(node.stop()).rejects.toThrow("b cannot stop");
    expect(log.at(-1)).toBe("stop a");
  });

  test("timers end with their node", async () => {
    const underlying = { start: vi.fn(), stop: vi.fn() };
    const node = createNode({ board: { clock: { timer: () => underlying } }, plugins: [part("a", [])] });
    const timer = node.a.context.clock.timer(() => {}).start(5);
    await node.stop();
    timer.start(5);
    expect(underlying.stop).toHaveBeenCalledOnce();
    expect(underlying.start).toHaveBeenCalledOnce();
  });
});

test("a listener may remove itself without the next one being missed", () => {
  const events = new Emitter();
  const heard = [];
  const remove = events.on("e", () => (heard.push("once"), remove()));
  events.on("e", () => heard.push("always"));
  events.emit("e");
  events.emit("e");
  expect(heard).toEqual(["once", "always", "always"]);
});

test("stored records that are damaged or too new are refused and left alone", () => {
  const storage = memoryStorage();
  storedRecords(storage, "pets", 2).set({ legs: 4 }, "cat");
  storage.set("pets/dog", "{");
  expect(() => storedRecords(storage, "pets", 1).get("cat")).toThrow("has format 2");
  expect(() => storedRecords(storage, "pets", 2).get("dog")).toThrow('"pets/dog" is damaged');
  expect(storedRecords(storage, "pets", 3).get("cat")).toEqual({ legs: 4 });
});

test.each([
  [{ setup: async () => ({}) }, "cannot be async"],
  [{ needs: ["mac"], setup: () => ({}) }, "must list services"],
])("a mistake that the types would have caught is named at run time too", (plugin, message) => {
  expect(() => createNode({ board, plugins: [{ name: "mine", ...plugin }] })).toThrow(message);
});
