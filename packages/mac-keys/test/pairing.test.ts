import { besideAdversary, boxOfNodes, firstReading, pairedChain } from "@rum-mesh/bench/pairing";
import { device, until } from "@rum-mesh/bench/sites";
import { nodeCrypto } from "@rum-mesh/crypto-node";
import { memoryStorage, seconds } from "@rum-mesh/hal";
import { forgetNetwork, makePairingCode, parsePairingCode, storedKeyState } from "@rum-mesh/mac";
import { createSimulation } from "@rum-mesh/sim";
import fc from "fast-check";
import { describe, expect, test } from "vitest";

const KEY = new Uint8Array(16).fill(7);
const isIn = ({ node }) => node.mac.network !== undefined;

/** A coordinator and two routers in a line. `add` switches a node on beside the last. */
async function site(options = { channel: 20 }, seed = 1) {
  const sim = createSimulation({ seed });
  const line = await pairedChain(sim, 2, options);
  async function add(more = {}, { role = "end", beside = [line[2]], ...board } = {}) {
    const node = device(sim, role, { key: "auto", ...more }, board);
    for (const other of beside) sim.link(node.board, other.board);
    return node.on();
  }
  const keys = () => line[0].node.coordinator.keys;
  const run = (time) => sim.run(seconds(time));
  const joins = async (node, limit = 60) => (await until(sim, () => isIn(node), limit)) !== null;
  return { sim, line, root: line[0], add, keys, run, joins };
}

describe("a code", () => {
  const codes = fc
    .uint8Array({ minLength: 14, maxLength: 14 })
    .map((bytes) => makePairingCode({ randomBytes: () => bytes }));

  test("is read however it was typed", () => {
    fc.assert(
      fc.property(codes, fc.constantFrom("", " ", "–", " - "), (code, separator) => {
        expect(code).toMatch(/^[0-9A-Z]{5}(-[0-9A-Z]{5}){4}$/);
        const typed = code.replaceAll("-", separator).replaceAll("0", "O").replaceAll("1", "l");
        expect(parsePairingCode(`\ufeff ${typed.toLowerCase()}\r\n`)).toBe(code);
      }),
    );
  });

  test("with one wrong sign is refused as a typing error", () => {
    fc.assert(
      fc.property(
        codes,
        fc.nat(24),
        fc.constantFrom(..."0123456789ABCDEFGHJKMNPQRSTVWXYZ"),
        (code, at, sign) => {
          const signs = [...code.replaceAll("-", "")];
          fc.pre(signs[at] !== sign);
          expect(() => parsePairingCode(signs.with(at, sign).join(""))).toThrow("typing error");
        },
      ),
    );
  });

  test.each([
    ["", "has 25 letters and digits, and this has 0"],
    ["ABCDE-FGHJK", "this has 10"],
    ["ABCDE-FGHJK-MNPQR-STVWX-YZ01?", "only digits, dashes, and letters"],
  ])("cannot be %j", (text, cause) => expect(() => parsePairingCode(text)).toThrow(cause));
});

test("a node waits, is seen to, and joins once its code is given", async () => {
  const { root, line, add, keys, run, joins } = await site();
  const events = [];
  for (const name of ["waiting", "paired"])
    root.node.coordinator.on(name, (event) => events.push([name, event]));
  const node = await add();
  const [{ eui64 }, { code }] = [node.board, node.node.pairing];
  await run(300);
  expect(isIn(node)).toBe(false);
  expect(keys().waiting()).toMatchObject([{ eui64, parent: line[2].node.mac.network.address }]);

  const id = keys().pair(code);
  expect(keys().codes()).toEqual([id]);
  expect(await joins(node, 5)).toBe(true);
  expect([node.node.pairing.code, keys().waiting(), keys().codes()]).toEqual([undefined, [], []]);
  expect(events).toEqual([
    ["waiting", eui64],
    ["paired", { eui64, code: id }],
  ]);
});

test("a node keeps its code until it is paired, and its key afterwards, over restarts of both", async () => {
  const { root, add, keys, run, joins } = await site();
  const node = await add();
  const { code } = node.node.pairing;
  await node.off();
  keys().pair(code);
  await root.off();
  await Promise.all([root.on(), node.on()]);
  expect(node.node.pairing.code).toBe(code);
  expect(await joins(node)).toBe(true);
  await run(1);
  await node.off();
  await node.on();
  expect([node.node.pairing.code, await joins(node)]).toEqual([undefined, true]);
});

test("a code lets one node in, and none once it is withdrawn", async () => {
  const { root, add, keys, run } = await site();
  const [pairingCode, other] = [1, 2].map(() => makePairingCode(root.board.crypto));
  keys().pair(pairingCode);
  expect([keys().withdraw(keys().pair(other)), keys().withdraw("00")]).toEqual([true, false]);
  const nodes = [await add({ pairingCode }), await add({ pairingCode }), await add({ pairingCode: other })];
  await run(120);
  expect([nodes.filter(isIn).length, isIn(nodes[2]), keys().waiting().length]).toEqual([1, false, 2]);
});

test("a node between two keyed networks joins the one that has its code", async () => {
  for (const seed of [1, 2, 3]) {
    const { sim, line, add, keys, run, joins } = await site({}, seed);
    const neighbours = await pairedChain(sim, 1);
    const node = await add({}, { beside: [line[2], ...neighbours] });
    await run(20 + seed);
    keys().pair(node.node.pairing.code);
    expect(await joins(node, 8)).toBe(true);
    expect(node.node.mac.network.panId).toBe(line[0].node.mac.network.panId);
  }
});

test("a node that was removed comes back by forgetting its network and being paired anew, also where joining is restricted", async () => {
  const { root, add, keys, run, joins } = await site();
  root.node.coordinator.admission.restricted = true;
  const node = await add();
  const { code } = node.node.pairing;
  keys().pair(code);
  expect(await joins(node)).toBe(true);
  root.node.coordinator.remove(node.node.mac.network.address);
  await node.off();
  forgetNetwork(node.board.storage);
  await node.on();
  await run(30);
  expect([isIn(node), node.node.pairing.code === code]).toEqual([false, false]);
  keys().pair(node.node.pairing.code);
  expect(await joins(node)).toBe(true);
  expect(() => forgetNetwork(root.board.storage)).toThrow("That is a coordinator");
});

test("a paired node takes no other coordinator, even one with its key and the name of its network", async () => {
  const { sim, root, line, keys, run } = await site();
  const [key, { extendedPanId, panId }] = [keys().current, root.node.mac.home];
  await Promise.all([root.off(), line[1].off()]);
  const other = device(sim, "coordinator", { channel: 20, panId, extendedPanId, key });
  sim.link(other.board, line[1].board);
  await Promise.all([other.on(), line[1].on()]);
  await run(300);
  expect(other.node.coordinator.keys.status().nodes[0]).toMatchObject({ obstacle: "bound" });
});

describe.each([0, 0.3, 1, 2])("%d s into a change of key", (delay) => {
  test.each(["is paired", "has the former key"])("a node that %s joins, and follows", async (how) => {
    const { sim, add, keys, run, joins } = await site();
    // It holds the change up for a while.
    const sleeper = await add({ sleep: { period: seconds(8) } });
    keys().pair(sleeper.node.pairing.code);
    await joins(sleeper);
    await run(1);
    const former = keys().current;
    keys().change();
    await run(delay);
    const node = await add(how === "is paired" ? { channel: 20 } : { channel: 20, key: former });
    if (how === "is paired") keys().pair(node.node.pairing.code);
    expect(await joins(node)).toBe(true);
    await until(sim, () => keys().status().phase === "done");
    expect(
      keys()
        .status()
        .nodes.map(({ hasKey }) => hasKey),
    ).toEqual([true, true, true, true]);
    await run(120);
    expect((await sim.settle(node.node.mac.ping(0))).status).toBe("answered");
  });
});

describe("the stored key", () => {
  const started = (key, storage, role = "coordinator") =>
    device(createSimulation(), role, { key }, { storage }).on();

  test("is the one that was given, when that is left out later", async () => {
    const storage = memoryStorage();
    expect(storedKeyState(storage)).toBeUndefined();
    await started(KEY, storage);
    expect(storedKeyState(storage)).toBe("keyed");
    expect((await started("auto", storage)).node.coordinator.keys.current).toEqual(KEY);
  });

  test("is not replaced by another, if the network has made it", async () => {
    const storage = memoryStorage();
    const own = (await started("auto", storage)).node.coordinator.keys.current;
    await expect(started(KEY, storage)).rejects.toThrow("was given another");
    for (const key of ["auto", own])
      expect((await started(key, storage)).node.coordinator.keys.current).toEqual(own);
  });

  test("is asked for, where a keyed node has not stored it", async () => {
    const storage = memoryStorage();
    await started(KEY, storage, "router");
    storage.delete("mac/first-key/");
    expect(storedKeyState(storage)).toBe("key-missing");
    await expect(started("auto", storage, "router")).rejects.toThrow("give that key once more");
  });

  test("differs between networks", async () => {
    const make = async () => {
      const board = { ...createSimulation().addBoard(), crypto: nodeCrypto() };
      const sim = { addBoard: () => board };
      return (await device(sim, "coordinator", { key: "auto" }).on()).node.coordinator.keys.current;
    };
    expect(await make()).not.toEqual(await make());
  });
});

test("five hops away and at 10% frame loss, the first reading comes within 5 s, or at a sleeper's next wake", async () => {
  for (const seed of [1, 2, 3, 4, 5]) {
    expect(await firstReading({ seed })).toBeLessThan(5);
    expect(await firstReading({ seed, sleep: 20 })).toBeLessThan(25);
  }
});

test("a box of nodes whose codes were given ahead pairs by itself", async () => {
  expect(await boxOfNodes({ seed: 1, nodes: 48 })).toEqual({
    took: expect.toSatisfy((took) => took > 0 && took < 60),
    codesLeft: 0,
  });
});

test("an adversary that hears, replays and answers everything gets no key and no node, unless it has the code", async () => {
  const result = await besideAdversary({ seed: 1, count: 40 });
  expect(result).toMatchObject({ paired: 40, misled: 0, strangers: 0, keysLearnt: 0 });
  expect(result.forged).toBeGreaterThan(400);
  const { misled, keysLearnt } = await besideAdversary({ seed: 1, count: 4, leaks: true });
  expect(Math.min(misled, keysLearnt)).toBeGreaterThan(0);
});
