import { spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { connect } from "node:net";
import { onTestFinished, vi } from "vitest";
import { RUM, run, start } from "./command";

export const eventually = (check, timeout = 60_000) => vi.waitFor(check, { timeout, interval: 100 });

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

/** Keeps a network off the default ports, so that tests can run side by side. */
export const ANY_PORTS = ["--web", "0", "--telnet", "0"];

/** Starts `rum up` or `rum coordinator`, and waits until it serves. */
export async function serve(args, options) {
  const network = start([...RUM, ...args.slice(0, 1), ...ANY_PORTS, ...args.slice(1)], options);
  const [, url, web] = await network.until(/Dashboard: (\S+:(\d+))/);
  const [, telnet] = await network.until(/Console: telnet \S+ (\d+)/);
  return Object.assign(network, {
    web,
    telnet,
    zep: async () => (await network.until(/ZEP: port (\d+)/))[1],
    /** Runs a client command against it. */
    rum: (...words) => run([...RUM, ...words, "--web", web], options),
    get: async (path) => (await globalThis.fetch(`${url}/api/${path}`)).json(),
  });
}

/** A connection to a console. */
export function terminal(port) {
  const socket = connect(Number(port), "127.0.0.1").setEncoding("utf8");
  onTestFinished(() => void socket.destroy());
  const self = { shown: "", type: (text) => socket.write(text) };
  socket.on("data", (text) => (self.shown += text)).on("error", () => {});
  return self;
}

/** Every file under a folder, with its bytes. */
export function snapshot(folder) {
  const files = readdirSync(folder, { recursive: true }).filter((name) =>
    statSync(`${folder}/${name}`).isFile(),
  );
  return Object.fromEntries(files.map((name) => [name, readFileSync(`${folder}/${name}`, "hex")]));
}
