import { ipsoControls } from "@rum-mesh/app-ipso";
import { tftpClient } from "@rum-mesh/app-tftp";
import { fromHex, fromLatin1, toLatin1 } from "@rum-mesh/bytes";
import { createNode } from "@rum-mesh/core";
import { edgeRouter } from "@rum-mesh/edge-router";
import { milliseconds, seconds } from "@rum-mesh/hal";
import { coordinator, DataType, endNode, router } from "@rum-mesh/mac";
import { createNetwork, parseScenario } from "@rum-mesh/sim";
import { sixlowpan } from "@rum-mesh/sixlowpan";
import { describe, expect, test } from "vitest";
import { bench, inbox, PAN } from "#support/network";
import { standIn } from "./stand-in";

const SEEDS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];
const ROLES = { coordinator, router, end: endNode };

/** A chain that is switched on together. O is a stand-in for Atmel's firmware, and n is this stack. */
async function mixed(kinds, { seed = 1, leaf = {}, plugins = () => [] } = {}) {
  const world = bench({ seed });
  const { sim } = world;
  async function add(kind, role, neighbour, options = {}, more = []) {
    const board = sim.addBoard();
    if (neighbour) sim.link(board, neighbour.board);
    if (kind === "O") return standIn(board, role, options);
    const start = async () => {
      node.stack = createNode({ board, plugins: [ROLES[role]({ ...PAN, ...options }), ...more] });
      await node.stack.start();
    };
    const node = {
      board,
      get address() {
        return node.stack.mac.network?.address;
      },
      restart: () => node.stack.stop().then(start),
    };
    await start();
    return node;
  }
  const nodes = [];
  for (const [i, kind] of [...kinds].entries()) {
    const role = i === 0 ? "coordinator" : i < kinds.length - 1 ? "router" : "end";
    nodes.push(await add(kind, role, nodes.at(-1), role === "end" ? leaf : {}, plugins(role)));
  }
  await sim.run(seconds(10));
  return { ...world, nodes, add };
}

async function answersWithin(sim, from, to, limit) {
  for (const until = sim.clock.now() + limit; sim.clock.now() < until; await sim.run(milliseconds(100)))
    if (
      (await sim.settle(from.stack.mac.ping(to.address, { timeout: milliseconds(200) }))).status ===
      "answered"
    )
      return true;
  return false;
}

test.each(["nOnOn", "OnOnO", "nnOnO"])("the chain %s forms within 10 s in every seed", async (kinds) => {
  for (const seed of SEEDS) {
    const { nodes } = await mixed(kinds, { seed });
    expect(
      nodes.map(({ address }) => address),
      `seed ${seed}`,
    ).toEqual([0, 1, 2, 3, 4]);
  }
});

describe("a quiet child, after its router has restarted,", () => {
  test.each(["nnO", "nOO", "nOn", "nOnO", "nnOO"])("is reached within 5 s in the chain %s", async (kinds) => {
    for (const seed of SEEDS.slice(0, 3)) {
      const { sim, nodes } = await mixed(kinds, { seed });
      await nodes.at(-2).restart();
      expect(await answersWithin(sim, nodes[0], nodes.at(-1), seconds(5)), `seed ${seed}`).toBe(true);
    }
  });

  test.each(["nnO", "nOO", "nOn"])(
    "is reached within 4 s in %s, with IPv6 packets under way",
    async (kinds) => {
      const plugins = (role) => [role === "coordinator" ? edgeRouter() : sixlowpan()];
      for (const seed of SEEDS) {
        const { sim, nodes, during } = await mixed(kinds, { seed, plugins });
        const { stack } = nodes[0];
        const send = () => void stack.udp.send(stack.edgeRouter.addressOf(2), 7, Uint8Array.of(1));
        send();
        await nodes[1].restart();
        await sim.run(seconds(3));
        const frames = await during(send, seconds(1));
        const isLastHop = ({ destination, type }) => destination === 2 && type === DataType.sixlowpan;
        expect(frames.some(isLastHop), `seed ${seed}`).toBe(true);
      }
    },
  );

  test("is not taken for lost if it sleeps through the reminder", async () => {
    for (const seed of SEEDS) {
      const { sim, nodes } = await mixed("nnO", { seed, leaf: { sleeps: true } });
      const lost = [];
      nodes[0].stack.coordinator.on("lost", ({ address }) => lost.push(address));
      await sim.run(milliseconds(200 * seed));
      await nodes[1].restart();
      await sim.run(seconds(10));
      expect(lost, `seed ${seed}`).toEqual([]);
    }
  });

  test("is reached by way of a coordinator that reminds no router", async () => {
    const { sim, nodes, add } = await mixed("OnO");
    const asker = await add("n", "end", nodes[0]);
    await nodes[1].restart();
    expect(await answersWithin(sim, asker, nodes[2], seconds(5))).toBe(true);
  });

  test("draws no reminder if it has shown that it is of this stack", async () => {
    const { sim, nodes, during } = await mixed("nnn");
    await sim.run(seconds(70));
    const frames = await during(() => nodes[1].restart(), seconds(1));
    const count = (wanted) => frames.filter(({ kind }) => kind === wanted).length;
    expect(count("association-request")).toBeGreaterThan(0);
    expect(count("association-response")).toBe(count("association-request"));
  });
});

test.each(["Onn", "Onnn"])(
  "in the chain %s all join again when the coordinator has lost its table",
  async (kinds) => {
    const { sim, nodes, add } = await mixed(kinds);
    nodes[0].restart();
    await sim.run(seconds(90));
    const late = await add("n", "end", nodes[0]);
    await sim.run(seconds(5));
    expect(new Set([...nodes, late].map(({ address }) => address)).size).toBe(kinds.length + 1);
    expect(await answersWithin(sim, late, nodes.at(-1), seconds(5))).toBe(true);
  },
);

test.each([{}, { sleep: {} }])(
  "a node %j gives up an address that such a coordinator has given again",
  async (leaf) => {
    for (const seed of SEEDS) {
      const { sim, nodes, add } = await mixed("On", { seed, leaf });
      nodes[0].restart();
      const late = await add("n", "end", nodes[0]);
      await sim.run(seconds(1));
      expect([late.address, nodes[1].address], `seed ${seed}`).toEqual([1, 1]);
      await sim.run(seconds(180));
      expect([late.address, nodes[1].address], `seed ${seed}`).toEqual([1, 2]);
    }
  },
);

test("a sleeping child that is busy for most of each wake still gets its frame", async () => {
  for (const seed of SEEDS) {
    const got = [];
    const leaf = { sleeps: true, busyFor: milliseconds(44), onMessage: (frame) => got.push(frame) };
    const { sim, nodes } = await mixed("nO", { seed, leaf });
    void nodes[0].stack.mac.send(1, Uint8Array.of(7));
    await sim.run(seconds(40));
    expect(got.length, `seed ${seed}`).toBeGreaterThan(0);
  }
});

describe("a sleeping IPv6 node", () => {
  const withEdge = (role) =>
    role === "coordinator" ? [edgeRouter(), ipsoControls(), tftpClient()] : [sixlowpan()];
  const SOLICITATION = fromHex("03d8c83aa4028500c27c000000000101000200000000");

  /** Gives the last byte of each packet that gets to the node from now on. */
  async function sleeper(kinds) {
    const got = [];
    const isLedRead = (payload) => toLatin1(payload).endsWith("A\n");
    const onMessage = ({ payload }) => isLedRead(payload) || got.push(toLatin1(payload.subarray(-1)));
    const world = await mixed(kinds, { leaf: { sleeps: true, onMessage }, plugins: withEdge });
    const [{ stack }, leaf] = [world.nodes[0], world.nodes.at(-1)];
    leaf.send(0, DataType.sixlowpan, SOLICITATION);
    await world.sim.run(seconds(5));
    got.length = 0;
    const socket = stack.udp.bind(0, () => undefined);
    const send = (port, text) =>
      socket.send(stack.edgeRouter.addressOf(leaf.address), port, fromLatin1(text));
    return { ...world, got, send };
  }

  test("gets the prefix through a parent that holds nothing, if it goes on asking", async () => {
    const { sim, nodes, got } = await sleeper("nOO");
    for (let i = 0; i < 4; i++) {
      nodes[2].send(0, DataType.sixlowpan, SOLICITATION);
      await sim.run(seconds(2));
    }
    expect(got.length).toBeGreaterThan(0);
  });

  test("gets a w through a parent that holds nothing", async () => {
    const { sim, got, send } = await sleeper("nOO");
    send(61618, "w");
    await sim.run(seconds(3));
    expect(got).toEqual(["w"]);
  });

  test("gets the repeat of a TFTP request through such a parent", async () => {
    const { sim, got, send } = await sleeper("nOO");
    for (const text of "12") {
      send(69, text);
      await sim.run(seconds(3));
    }
    expect(got).toEqual(["2"]);
  });

  test("of this stack learns the prefix through such a parent", async () => {
    const { sim, nodes } = await mixed("nOn", { leaf: { sleep: {} }, plugins: withEdge });
    await sim.run(seconds(10));
    expect(nodes[2].stack.ipv6.address).toMatch(/^2001:/);
  });
});

test("a node that is woken twice says twice that it is awake, since such a parent can lose the first", async () => {
  const { nodes, during } = await mixed("nOn", { leaf: { sleep: {} } });
  const { coordinator, mac } = nodes[0].stack;
  await during(() => void coordinator.wake(2), seconds(3));
  const frames = await during(() => {
    void coordinator.wake(2);
    void mac.ping(2);
  }, seconds(1));
  expect(frames.filter(({ type, source }) => type === DataType.sleepStatus && source === 2)).toHaveLength(1);
});

test("a router that has missed a restarted coordinator's first beacon passes messages on at its second", async () => {
  for (const seed of SEEDS) {
    const { sim, nodes, add } = await mixed("nnO", { seed });
    // Its request moves the version on from 0.
    await add("n", "end", nodes[0]);
    await sim.run(seconds(3));
    sim.unlink(nodes[0].board, nodes[1].board);
    nodes[2].send(0, DataType.application, Uint8Array.of(1));
    await sim.run(seconds(1));
    await nodes[0].restart();
    const got = inbox(nodes[0].stack);
    await sim.run(milliseconds(100));
    sim.link(nodes[0].board, nodes[1].board);
    await sim.run(seconds(2));
    expect(got.length, `seed ${seed}`).toBeGreaterThan(0);
  }
});

test.each([true, false])(
  "a child has the time to answer each of two pings (sleeping: %s)",
  async (sleeps) => {
    const { nodes, during } = await mixed("nO", { leaf: { sleeps } });
    const port = nodes[0].stack.mac.port(DataType.pingRequest);
    const frames = await during(() => [1, 2].forEach((n) => port.send(1, Uint8Array.of(n, 0))), seconds(3));
    const answers = frames.filter(({ type }) => type === DataType.pingResponse);
    expect(answers.map(({ payload }) => payload[0])).toEqual([1, 2]);
  },
);

describe("two flows from node to node into one deep branch", () => {
  async function flows(kinds, top) {
    const world = await mixed(kinds);
    const { sim, nodes, add } = world;
    const above = await add(top, "router", nodes[0]);
    const senders = [await add("n", "end", above), await add("n", "end", above)];
    await sim.run(seconds(10));
    const inboxes = [inbox(nodes[3].stack), inbox(nodes[4].stack)];
    for (let i = 0; i < 120; i++) {
      void senders[i % 2].stack.mac.send(3 + (i % 2), Uint8Array.of(i));
      await sim.run(milliseconds(500));
    }
    // A retry has the same sequence number.
    const sent = world.air.filter(({ type }) => type === DataType.routePrimer);
    const firstHops = sent.filter(({ source, origin }) => source === origin);
    const primers = new Set(firstHops.map(({ origin, sequence }) => `${origin} ${sequence}`)).size;
    return { arrived: inboxes.flat().length, primers };
  }

  test.each(["n", "O"])("arrive under Atmel's coordinator, from below a router %s", async (top) => {
    expect((await flows("Onnnn", top)).arrived).toBe(120);
  });

  test("cost no primers under this coordinator, but for the first from below Atmel's router", async () => {
    expect(await flows("nnnnn", "n")).toEqual({ arrived: 120, primers: 0 });
    const { arrived, primers } = await flows("nnnnn", "O");
    expect(arrived).toBe(120);
    expect(primers).toBe(2);
  });
});

describe("firmware that is not what the scenario says draws a hint", () => {
  async function hints(role, run, traffic = "") {
    const scenario = parseScenario(`
      network: { channel: 20, panId: 0xbaad }
      nodes: [{ name: C, role: coordinator }, { name: X, role: ${role}, board: raven, firmware: x.hex }]
      ${traffic}`);
    const equip = ({ board }) => ({ firmware: { powerOn: () => run(board), powerOff: () => undefined } });
    const network = createNetwork(scenario, { equip });
    const said = [...scenario.warnings];
    network.on("warning", ({ message }) => said.push(message));
    await network.simulation.run(seconds(30));
    return said;
  }
  const withRadio = (change) => (board) => {
    const radio = Object.fromEntries(
      ["open", "configure", "transmit", "listen"].map((name) => [name, board.radio[name].bind(board.radio)]),
    );
    standIn({ ...board, radio: { ...radio, ...change(radio) } }, "end");
  };
  const asBuilt = withRadio(() => ({}));

  test.each([
    ["another board or band", "end", () => undefined, /sent nothing.*another band.*raven/],
    ["another IRQ pin", "end", withRadio(({ open }) => ({ open: () => open(() => undefined) })), /IRQ/],
    [
      "another channel",
      "end",
      withRadio(({ configure }) => ({ configure: (given) => configure({ ...given, channel: 15 }) })),
      /scanned channel 15, and the network is on 20/,
    ],
    ["another role", "router", asBuilt, /acts as an end node: set role: end/],
  ])("for %s", async (_, role, run, hint) => {
    expect(await hints(role, run)).toEqual([expect.stringMatching(hint)]);
  });

  test("for traffic from it, and otherwise none", async () => {
    expect(await hints("end", asBuilt)).toEqual([]);
    expect(await hints("end", asBuilt, "traffic: [{ from: X, to: C, every: 1s }]")).toEqual([
      expect.stringMatching(/traffic\[0\].from: has no effect/),
    ]);
  });
});
