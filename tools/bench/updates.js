// Updates under every kind of bad luck, for the benchmark and the tests.
import { decodeTftp, encodeTftp, TFTP_PORT } from "@rum-mesh/app-tftp";
import { equalBytes } from "@rum-mesh/bytes";
import { memoryFlash, seconds, seededRandom } from "@rum-mesh/hal";
import { createNetwork, parseScenario } from "@rum-mesh/sim";

/** The options that each kind of client sends. curl gives a size of 0 for a pipe. */
const REQUESTS = {
  curl: (size) => ({ tsize: size, blksize: 512, timeout: 6 }),
  "curl from a pipe": () => ({ tsize: 0, blksize: 512, timeout: 6 }),
  "curl with large blocks": (size) => ({ tsize: size, blksize: 1024, timeout: 6 }),
  "curl from a pipe, with small blocks": () => ({ tsize: 0, blksize: 128, timeout: 6 }),
  plain: () => ({}),
  "block size only": () => ({ blksize: 200 }),
};
export const CLIENTS = [...Object.keys(REQUESTS), "ours"];

/**
 * Writes a file as that client does, and resolves with whether it reports success. curl takes each option
 * acknowledgement as a new start, and repeats a block for each stray ACK. `carry` decides a datagram's fate.
 */
function write({ udp, board }, address, client, image, carry) {
  const options = new Map(
    Object.entries(REQUESTS[client](image.length)).map(([key, value]) => [key, `${value}`]),
  );
  const isCurl = client.startsWith("curl");
  let [packet, offset, blockSize, tries] = [
    { kind: "write-request", file: "x", mode: "octet", options },
    0,
    512,
    0,
  ];
  let isOver = false;
  return new Promise((resolve) => {
    const end = (success) => ((isOver = true), timer.stop(), socket.close(), resolve(success));
    const send = () => {
      if (++tries > 12) return end(false);
      const bytes = encodeTftp(packet);
      carry(() => isOver || socket.send(address, TFTP_PORT, bytes));
      timer.start(seconds(6));
    };
    const next = (block) => {
      [packet, tries] = [{ kind: "data", block, bytes: image.slice(offset, (offset += blockSize)) }, 0];
      send();
    };
    const receive = (answer) => {
      const { block = 0 } = packet;
      if (answer.kind === "error") return end(false);
      if (answer.kind === "option-ack" && (isCurl || block === 0)) {
        blockSize = Number(answer.options.get("blksize") ?? 512);
        return next(1);
      }
      if (answer.block !== block) return isCurl && send();
      return block > 0 && packet.bytes.length < blockSize ? end(true) : next(block + 1);
    };
    const timer = board.clock.timer(send);
    const socket = udp.bind(0, ({ payload }) => {
      const answer = decodeTftp(payload.slice());
      carry(() => isOver || receive(answer));
    });
    send();
  });
}

/** Sends images over two hops. With `luck: "good"` only the node's sleep is in the way. */
export async function updates({ seed, count, clients = CLIENTS, luck = "bad", sleep }) {
  const random = seededRandom(seed, 3);
  const chance = (percent) => luck === "bad" && random.below(100) < percent;
  const text = {
    network: { channel: 20 },
    medium: { frameLoss: luck === "bad" ? 0.1 * random.below(4) : 0 },
    nodes: [
      { name: "C", role: "coordinator" },
      { name: "R", role: "router" },
      { name: "E", role: "end", apps: ["tftp"], sleep: sleep ?? [undefined, "2s", "15s"][seed % 3] },
    ],
    links: [
      ["C", "R"],
      ["R", "E"],
    ],
  };
  const tally = { updates: count, installed: 0, wrong: 0, falseSuccess: 0 };
  let sent, isInstalled;
  const flash = (_, restart) => {
    const real = memoryFlash(65_536, restart);
    const failing = (action) => (bytes) => {
      if (chance(1)) throw new Error("The disk is full");
      action(bytes);
    };
    const commit = () => {
      real.commit();
      isInstalled = equalBytes(real.image, sent);
      tally[isInstalled ? "installed" : "wrong"]++;
    };
    return { ...real, erase: failing(real.erase), append: failing(real.append), commit: failing(commit) };
  };
  const network = createNetwork(parseScenario(JSON.stringify(text)), { seed, flash });
  const { simulation, coordinator } = network;
  const later = (time, action) => simulation.clock.timer(action).start(random.below(seconds(time)));
  const carry = (deliver) => {
    if (!chance(10)) deliver();
    if (chance(10)) later(chance(50) ? 0.1 : 10, deliver);
  };

  for (let i = 0; i < count; i++) {
    await simulation.run(seconds(40) + random.below(seconds(15)));
    const size = chance(30)
      ? [128, 200, 512, 1024][random.below(4)] * (1 + random.below(3))
      : 1 + random.below(5000);
    [sent, isInstalled] = [Uint8Array.from({ length: size }, () => random.below(256)), false];
    if (chance(25)) {
      const name = chance(70) ? "E" : "R";
      later(12, () => (network.powerOff(name), network.powerOn(name)));
    }
    const [root, client] = [coordinator.stack, clients[i % clients.length]];
    const address = root.edgeRouter.addressOf(network.node("E").address);
    const sending =
      client === "ours"
        ? root.tftp.upload(address, sent).then(
            () => true,
            () => false,
          )
        : write(root, address, client, sent, carry);
    if ((await simulation.settle(sending, seconds(3600))) && !isInstalled) tally.falseSuccess++;
  }
  return tally;
}
