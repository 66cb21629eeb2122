// Dongles for real processes: the model RCP always, and OpenThread's simulated one if OT_RCP is its path.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, realpathSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { resolve } from "node:path";
import process from "node:process";
import { createSimulation } from "@rum-mesh/sim";
import { createRcpModel } from "@rum-mesh/sim-rcp";
import { onTestFinished, vi } from "vitest";
import { namespace, scratch } from "#support/command";
import { needs } from "#support/needs";

export const RCPS = ["the model RCP", ...(process.env.OT_RCP ? ["OpenThread's RCP"] : [])];

/** Serves on a free TCP port of loopback, or at a path, until the test ends. */
export async function listen(onSocket, path) {
  const sockets = new Set();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket.on("error", () => {}));
    onSocket(socket);
  });
  await once(path ? server.listen(path) : server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => (server.close(), sockets.forEach((socket) => socket.destroy())));
  return path ? `unix-connect:${path}` : `tcp://127.0.0.1:${server.address().port}`;
}

/** A cable from a pseudo-terminal or a TCP port to one of socat's addresses. Unplugging it kills all that it started. */
export async function cable(near, far, { inside = (...words) => words, cwd } = {}) {
  const isTcp = typeof near === "number";
  const end = isTcp ? `tcp-listen:${near},bind=127.0.0.1,reuseaddr,fork,nodelay` : `pty,link=${near},rawer`;
  let socat;
  const self = {
    device: isTcp ? `tcp://127.0.0.1:${near}` : near,
    async plug() {
      const [program, ...words] = inside("socat", "-d", "-d", end, far);
      socat = spawn(program, words, { cwd, detached: true, stdio: ["ignore", "ignore", "pipe"] });
      let log = "";
      socat.stderr.on("data", (text) => (log += text));
      await vi.waitUntil(() => /listening on|starting data transfer/.test(log), { timeout: 20_000 });
      return self;
    },
    async unplug() {
      if (socat.exitCode !== null || socat.signalCode !== null) return;
      process.kill(-socat.pid, "SIGKILL");
      await once(socat, "exit");
      // The next pseudo-terminal of that number may be another test's.
      if (!isTcp) rmSync(near, { force: true });
    },
    get terminal() {
      return existsSync(near) ? realpathSync(near) : undefined;
    },
  };
  onTestFinished(self.unplug);
  return self.plug();
}

/** A pseudo-terminal whose far end is this function of a socket. */
export async function terminalTo(onSocket) {
  const folder = scratch();
  return cable(`${folder}/tty`, await listen(onSocket, `${folder}/socket`));
}

/** Model RCPs in range of each other, in real time. */
export function modelAir() {
  const sim = createSimulation();
  const live = sim.runLive();
  onTestFinished(() => live.stop());
  const boards = [];
  return function add({ deaf = false, ...options } = {}) {
    const board = sim.addBoard();
    if (!deaf) for (const other of boards) sim.link(board, other);
    if (!deaf) boards.push(board);
    const model = createRcpModel({
      antenna: sim.antennaOf(board),
      clock: sim.clock,
      random: board.random,
      ...options,
    });
    const serve = (socket) => {
      const stream = model.connect();
      stream.read(
        (bytes) => socket.write(bytes),
        () => socket.destroy(),
      );
      socket.on("data", (bytes) => stream.write(new Uint8Array(bytes))).on("close", () => stream.close());
    };
    return { model, serve, eui64: board.eui64 };
  };
}

/** A network namespace with dongles of this kind in it, which all hear each other. */
export async function room(context, kind) {
  needs(context, "root", "ip", "socat");
  const [inside, cwd] = [await namespace(), scratch()];
  const addModel = kind === RCPS[0] && modelAir();
  let count = 0;
  async function dongle(over) {
    const number = ++count;
    const far = addModel
      ? await listen(addModel().serve, `${cwd}/rcp${number}`)
      : `exec:${resolve(process.env.OT_RCP)} ${number}`;
    return cable(over === "tcp" ? 6637 + number : `${cwd}/tty${number}`, far, { inside, cwd });
  }
  return { inside, cwd, dongle };
}
