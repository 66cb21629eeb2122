import { spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { onTestFinished, vi } from "vitest";

export const eventually = (check, timeout = 40_000) => vi.waitFor(check, { timeout, interval: 100 });

/** A pseudo-terminal at this path, with the system's default line handling, and the far end of its wire. */
export async function pseudoTerminal(path) {
  const socat = spawn("socat", [`pty,link=${path}`, "stdio"]);
  onTestFinished(() => void socat.kill());
  const wire = {
    path,
    shown: "",
    type: (text) => socat.stdin.write(text, "latin1"),
    unplug: () => socat.kill(),
  };
  socat.stdout.setEncoding("latin1").on("data", (text) => (wire.shown += text));
  await eventually(() => {
    if (!existsSync(path)) throw new Error("socat has made no terminal");
  });
  return wire;
}

/** A UDP socket on loopback that keeps what it gets. */
export async function udpSocket() {
  const socket = createSocket("udp4");
  await once(socket.bind(0, "127.0.0.1"), "listening");
  onTestFinished(() => void socket.close());
  const self = {
    port: socket.address().port,
    packets: [],
    send: (bytes, port) => socket.send(bytes, port, "127.0.0.1"),
  };
  socket.on("message", (bytes, { port }) => (self.packets.push(bytes), (self.lastSender = port)));
  return self;
}
