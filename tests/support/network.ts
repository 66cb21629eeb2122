import { createNode } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import { coordinator, decodeRumFrame, endNode, router } from "@rum-mesh/mac";
import { createSimulation } from "@rum-mesh/sim";

export const PAN = { channel: 20, panId: 0xbaad };

/** A simulation in which a test adds nodes one by one, and sees every RUM frame. */
export function bench(options = {}) {
  const sim = createSimulation(options);
  const air = [];
  sim.on("frame", ({ frame, time, channel, sender }) => {
    const decoded = decodeRumFrame(frame);
    if (decoded.kind !== "malformed") air.push({ ...decoded, time, channel, sender });
  });

  /** Starts a node on a board, and waits until it has joined unless told not to. */
  async function boot(board, plugins, { join = true } = {}) {
    const node = createNode({ board, plugins });
    const joined = new Promise((resolve) => node.mac.on("joined", resolve));
    await node.start();
    if (join) await sim.settle(joined, seconds(120));
    await sim.run(seconds(0.3));
    return node;
  }

  /** Starts a node that hears only these others. */
  function add(neighbours, plugins, how) {
    const board = sim.addBoard();
    for (const neighbour of neighbours) sim.link(board, neighbour.board);
    return boot(board, plugins, how);
  }

  /** A coordinator, routers and an end node in a line, each at the address of its index. */
  async function chain(hops, extra = () => []) {
    const nodes = [await add([], [coordinator(PAN), ...extra(0)])];
    for (let i = 1; i <= hops; i++)
      nodes.push(await add([nodes[i - 1]], [(i < hops ? router : endNode)(PAN), ...extra(i)]));
    return nodes;
  }

  /** A bare radio beside these nodes, with which a test plays any peer. */
  function peer(neighbours, settings = {}) {
    const board = sim.addBoard();
    for (const neighbour of neighbours) sim.link(board, neighbour.board);
    const self = {
      board,
      received: [],
      onFrame: undefined,
      send: (bytes) => sim.settle(new Promise((resolve) => board.radio.transmit(bytes, resolve))),
    };
    board.radio.open((bytes) => {
      self.received.push(decodeRumFrame(bytes));
      self.onFrame?.(decodeRumFrame(bytes));
    });
    board.radio.configure({ ...PAN, ...settings });
    return self;
  }

  /** The frames that are sent during an action, and in the second after it. */
  async function during(action, wait = seconds(1)) {
    const from = air.length;
    await sim.settle(Promise.resolve(action()));
    await sim.run(wait);
    return air.slice(from);
  }

  return { sim, air, boot, add, chain, peer, during };
}

/** Collects a node's application data. */
export function inbox(node) {
  const messages = [];
  node.mac.on("data", ({ origin, payload }) => messages.push({ origin, payload: [...payload] }));
  return messages;
}

/** Two top routers, and below the first a router with a leaf. The second is in reach of that router too. */
export async function diamond() {
  const network = bench();
  const { sim, add } = network;
  const root = await add([], [coordinator(PAN)]);
  const [first, second] = [await add([root], [router(PAN)]), await add([root], [router(PAN)])];
  const middle = await add([first], [router(PAN)]);
  const leaf = await add([middle], [endNode(PAN)]);
  sim.link(middle.board, second.board);
  return { ...network, root, first, second, middle, leaf };
}
