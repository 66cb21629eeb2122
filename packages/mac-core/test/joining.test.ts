import { createNode } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import { coordinator, encodeRumFrame, endNode, router } from "@rum-mesh/mac";
import { describe, expect, test } from "vitest";
import { bench, PAN } from "#support/network";

/** Lets a bare radio answer beacon requests, and gives the list of nodes that then asked to join it. */
function offerParent(peer, beacon) {
  const frame = encodeRumFrame({
    kind: "beacon",
    sequence: 0,
    panId: PAN.panId,
    superframe: 0xff,
    networkId: 6,
    hops: 1,
    ...beacon,
  });
  peer.board.radio.configure({ shortAddress: beacon.source });
  peer.onFrame = ({ kind }) => kind === "beacon-request" && peer.board.radio.transmit(frame, () => {});
}

describe("forming", () => {
  test("the coordinator avoids a channel with energy on it, and one with beacons", async () => {
    const { sim, boot, peer } = bench({ phy: "oqpsk-780" });
    const board = sim.addBoard();
    for (const channel of [0, 3]) {
      const { radio } = peer([{ board }], { channel }).board;
      const jam = () => radio.transmit(new Uint8Array(125), jam);
      jam();
    }
    offerParent(peer([{ board }], { channel: 1 }), { source: 0 });
    const node = await boot(board, [coordinator()]);
    expect(node.mac.network.channel).toBe(2);
    expect(node.mac.network.panId).not.toBe(PAN.panId);
  });

  test.each(["oqpsk-2450", "bpsk-20", "bpsk-40", "oqpsk-100", "oqpsk-250", "oqpsk-780"])(
    "on %s, nodes that are told nothing find the network and reach each other",
    async (phy) => {
      const { sim, add } = bench({ phy });
      let last = await add([], [coordinator()]);
      const root = last;
      for (const role of [router, router, router, endNode]) last = await add([last], [role()]);
      expect(last.mac.network).toMatchObject({ channel: root.mac.network.channel, address: 4, hops: 4 });
      expect((await sim.settle(root.mac.ping(4))).status).toBe("answered");
    },
  );

  test("a restarted coordinator keeps its channel, PAN ID and table", async () => {
    const { sim, add, boot } = bench();
    const before = await add([], [coordinator()]);
    const { network } = before.mac;
    await add([await add([before], [router()])], [endNode()]);
    await before.stop();
    const after = await boot(before.board, [coordinator()]);
    expect(after.mac.network).toEqual(network);
    expect((await sim.settle(after.mac.ping(2))).status).toBe("answered");
  });

  test("a wrong option is refused by name", async () => {
    const { add } = bench();
    await expect(add([], [router({ channel: 5 })])).rejects.toThrow("channels 11 to 26");
    await expect(add([], [coordinator({ panId: 0xffff })])).rejects.toThrow("panId must be");
  });
});

describe("choosing a parent", () => {
  /** The order in which a node at the origin asks parents that never answer. */
  async function preference(parents, options = {}) {
    const { sim, air, boot, peer } = bench({ medium: { cutoff: -130 } });
    const board = sim.addBoard({ at: [0, 0] });
    for (const { at, ...beacon } of parents) {
      const other = peer([]);
      sim.move(other.board, at);
      const frame = encodeRumFrame({
        kind: "beacon",
        sequence: 0,
        ...PAN,
        superframe: 0xff,
        networkId: 6,
        ...beacon,
      });
      other.board.radio.configure({ shortAddress: beacon.source });
      // In turn, so that the choice is the node's and not that of a collision.
      const timer = sim.clock.timer(() => other.board.radio.transmit(frame, () => {}));
      other.onFrame = ({ kind }) => kind === "beacon-request" && timer.start(beacon.source * 4000);
    }
    await boot(board, [endNode({ ...PAN, ...options })], { join: false });
    await sim.run(seconds(4));
    return [...new Set(air.filter(({ kind }) => kind === "association-request").map(({ parent }) => parent))];
  }

  test("goes by the cost of the path, and among equals by signal strength", async () => {
    const faint = { source: 1, hops: 0, at: [100, 0] };
    const [near, nearer, deep] = [
      { source: 2, hops: 2, at: [0, 9] },
      { source: 3, hops: 2, at: [0, 5] },
      { source: 4, hops: 3, at: [2, 0] },
    ];
    expect(await preference([near, nearer, deep])).toEqual([3, 2, 4]);
    expect(await preference([faint, deep])).toEqual([1, 4]);
    // Its beacon says that its two links need nine transmissions.
    expect(await preference([{ ...near, superframe: 0x0eff }, deep])).toEqual([4, 2]);
  });

  test("in demo mode goes by signal strength alone, and whispers", async () => {
    const parents = [
      { source: 1, hops: 0, at: [9, 0] },
      { source: 2, hops: 5, at: [3, 0] },
      { source: 3, hops: 0, at: [60, 0] },
    ];
    expect(await preference(parents)).toEqual([1, 3, 2]);
    expect(await preference(parents, { demoMode: true })).toEqual([2, 1]);
  });

  test.each([{ superframe: 0xc0ff }, { networkId: 0x55 }, { hops: 59 }, { panId: 0x1234 }])(
    "ignores a beacon with %o",
    async (field) => {
      expect(
        await preference([
          { source: 1, hops: 0, at: [5, 0], ...field },
          { source: 2, hops: 9, at: [9, 0] },
        ]),
      ).toEqual([2]);
    },
  );
});

describe("association", () => {
  test("addresses are issued from 1 upward, and the coordinator knows the tree", async () => {
    const [root, ...others] = await bench().chain(3);
    expect(others.map(({ mac }) => mac.network.address)).toEqual([1, 2, 3]);
    expect(root.coordinator.nodes()).toMatchObject([
      { address: 1, parent: 0, hops: 1, role: "router", eui64: others[0].board.eui64 },
      { address: 2, parent: 1, hops: 2, role: "router" },
      { address: 3, parent: 2, hops: 3, role: "end" },
    ]);
  });

  test("a node that moves keeps its address, and 160 ms later its old parent is told to drop it", async () => {
    const { sim, air, add, boot } = bench();
    const root = await add([], [coordinator(PAN)]);
    const [left, right] = [await add([root], [router(PAN)]), await add([root], [router(PAN)])];
    const leaf = await add([left], [endNode(PAN)]);
    await leaf.stop();
    sim.unlink(leaf.board, left.board);
    sim.link(leaf.board, right.board);
    const moved = await boot(leaf.board, [endNode(PAN)]);
    expect(moved.mac.network).toMatchObject({ address: 3, parent: 2 });
    expect([left.mac.children(), right.mac.children()]).toEqual([[], [3]]);
    const delay =
      air.find(({ type }) => type === 4).time -
      air.findLast(({ kind }) => kind === "association-response").time;
    expect(delay / 1000).toBeCloseTo(160, -1);
  });

  test("a full router sends no beacon", async () => {
    const { add, during } = bench();
    const parent = await add([await add([], [coordinator(PAN)])], [router({ ...PAN, maxChildren: 1 })]);
    await add([parent], [endNode(PAN)]);
    await add([parent], [endNode(PAN)], { join: false });
    const frames = await during(() => {}, seconds(5));
    expect(new Set(frames.map(({ kind }) => kind))).toEqual(new Set(["beacon-request"]));
  });

  test("a full coordinator gives a new node no answer, and takes a known one back", async () => {
    const { sim, add, boot } = bench();
    const root = await add([], [coordinator({ ...PAN, maxNodes: 1 })]);
    const known = await add([root], [endNode(PAN)]);
    const extra = await add([root], [endNode(PAN)], { join: false });
    await sim.run(seconds(5));
    expect(extra.mac.network).toBeUndefined();
    expect(root.drops["table-full"]).toBeGreaterThan(0);
    await known.stop();
    expect((await boot(known.board, [endNode(PAN)])).mac.network.address).toBe(1);
  });

  test("the 0xffff of a full coordinator with Atmel's firmware is no address", async () => {
    const { sim, add, peer } = bench();
    const full = peer([]);
    offerParent(full, { source: 0, hops: 0 });
    const answerScan = full.onFrame;
    full.onFrame = (frame) => {
      if (frame.kind !== "association-request") return answerScan(frame);
      full.board.radio.transmit(
        encodeRumFrame({ ...frame, kind: "association-response", source: 0, address: 0xffff }),
        () => {},
      );
    };
    const node = await add([full], [endNode(PAN)], { join: false });
    await sim.run(seconds(3));
    expect([node.mac.network, node.drops["association-refused"] > 0]).toEqual([undefined, true]);
  });

  test("the tree grows 59 hops deep and no deeper", async () => {
    const { sim, add } = bench();
    const root = await add([], [coordinator(PAN)]);
    let last = root;
    for (let i = 0; i < 59; i++) last = await add([last], [router(PAN)]);
    const beyond = await add([last], [endNode(PAN)], { join: false });
    await sim.run(seconds(10));
    expect(beyond.mac.network).toBeUndefined();
    expect((await sim.settle(root.mac.ping(last.mac.network.address))).status).toBe("answered");
  });
});

describe("a node whose requests are acknowledged and not answered", () => {
  /** Runs it beside two such parents, the first the better, and gives what it sent in 50 s. */
  async function search(searchingNeighbours, options = PAN) {
    const { sim, air, add, peer } = bench();
    const node = await add([], [endNode(options)], { join: false });
    await node.stop();
    const parents = [peer([node]), peer([node])];
    for (const [i, parent] of parents.entries()) {
      offerParent(parent, { source: i + 1, hops: i + 1 });
      const answer = parent.onFrame;
      parent.onFrame = (frame) => sim.clock.timer(() => answer(frame)).start(5000 * i);
    }
    const boards = [node.board, ...Array.from({ length: searchingNeighbours }, () => sim.addBoard())];
    for (const [i, board] of boards.entries()) for (const other of boards.slice(0, i)) sim.link(board, other);
    const from = air.length;
    for (const board of boards) await createNode({ board, plugins: [endNode(options)] }).start();
    await sim.run(seconds(50));
    const sent = air.slice(from).filter(({ sender }) => sender === node.board.eui64);
    return {
      scans: sent.filter(({ kind, channel }) => kind === "beacon-request" && channel === PAN.channel).length,
      asked: sent.flatMap(({ kind, parent }) => (kind === "association-request" ? parent : [])),
    };
  }

  test("scans again and tries the other parent, among few neighbours", async () => {
    const { scans, asked } = await search(2);
    expect(scans).toBeGreaterThan(5);
    expect(asked.filter((parent) => parent === 2).length).toBeGreaterThan(5);
  });

  test("among many that join at once asks the better parent more often, and one parent in each round", async () => {
    const { scans, asked } = await search(10);
    const [better, worse] = [1, 2].map((wanted) => asked.filter((parent) => parent === wanted).length);
    expect([better > worse, asked.length <= 8, scans < asked.length]).toEqual([true, true, true]);
  });

  test("among many that join at once still scans if it does not know the channel", async () => {
    expect((await search(10, {})).scans).toBeGreaterThan(5);
  });
});
