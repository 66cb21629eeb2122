import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { scratch } from "./command";

/** A folder outside the checkout, with only these files in it. */
export function folderWith(files) {
  const folder = scratch();
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  return folder;
}

/** A chain whose router has these plugins, and must pass on all that the end node sends. */
export const chainWith = (plugins, more = "") => `duration: 200s
network: { channel: 20 }
nodes:
  - { name: C, role: coordinator }
  - { name: R, role: router, plugins: ${plugins}${more} }
  - { name: E, role: end }
links: [[C, R], [R, E]]
traffic: [{ from: E, to: C, every: 1s, start: 30s, until: 190s }, { from: C, to: R, every: 1s, start: 30s, until: 190s }]
`;

/** Fails in every way that a started plugin can, each on a line that says how. */
export const FAULTY = `import { readFile } from "node:fs/promises";
import { udpService } from "@rum-mesh/ipv6";
import { macService } from "@rum-mesh/mac";
export default {
  name: "faulty",
  needs: [macService, udpService],
  setup({ clock, board, mac, udp }) {
    const timer = clock.timer(() => {
      timer.start(100_000);
      throw new Error("timer");
    });
    board.clock.timer(() => { throw new Error("board's timer"); }).start(1);
    mac.on("joined", () => { throw new Error("listener"); });
    mac.on("joined", async () => { await mac.ping(0); throw new Error("async listener"); });
    mac.on("joined", () => void mac.ping(0).then(() => { throw new Error("floating promise"); }));
    const port = mac.port(60, () => { throw new Error("port"); });
    mac.on("joined", () => port.send(0, new Uint8Array(1), () => { throw new Error("done"); }));
    udp.bind(7, (message) => {
      message.reply(message.payload, () => { throw new Error("reply"); });
      throw new Error("socket");
    });
    return {
      start() {
        timer.start(1);
        setImmediate(() => { throw new Error("Node's own timer"); });
        void readFile("/no/such/probe");
      },
      stop() { throw new Error("stop"); },
    };
  },
};
`;

/** The warning that `FAULTY` causes with this message. */
export function warningOf(message) {
  const line = FAULTY.split("\n").findIndex((text) => text.includes(`Error("${message}")`)) + 1;
  return `faulty.ts: line ${line}: The plugin "faulty" failed: ${message}`;
}
