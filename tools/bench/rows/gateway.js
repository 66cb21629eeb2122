// What does a busy network cost its gateway? That is a real process, whose dongle is a model in a live simulation.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { performance } from "node:perf_hooks";
import { setTimeout as sleep } from "node:timers/promises";
import { createNode } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import { router } from "@rum-mesh/mac";
import { pointsService } from "@rum-mesh/points";
import { createSimulation } from "@rum-mesh/sim";
import { createRcpModel } from "@rum-mesh/sim-rcp";
import { launchBrowser } from "../browser.js";
import { RUM } from "../processes.js";
import { percent } from "./figures.js";

const [NODES, POINTS, MINUTES] = [1000, 10, 3];
const GRID = { side: 32, spacing: 60 };
export const CHANNEL = 20;
const PATIENCE_MS = 15 * 60_000;
/** Linux counts a process's time in these. */
const TICKS_A_SECOND = 100;

export const gateway = () => measure("once a minute, and the dashboard open", []);

/** One value in a thousand is past its limit, so that alarms come and go. */
export const gatewayWithLimits = () =>
  measure(
    "once a minute, each with a limit, and the dashboard open",
    Array.from({ length: POINTS }, (_, i) => ["--limit", `t${i}>${i === 0 ? 24.8 : 25}`]).flat(),
  );

async function measure(circumstances, options) {
  const cleanUp = [];
  try {
    const { pid, url } = await startGateway(await startNetwork(cleanUp), cleanUp, options);
    const metric = async (name) => {
      const text = await (await globalThis.fetch(`${url}/metrics`)).text();
      return [...text.matchAll(new RegExp(`^${name}(?:{.*})? (.*)`, "gm"))].map(([, value]) => Number(value));
    };
    const deadline = performance.now() + PATIENCE_MS;
    while ((await metric("rum_point_value")).length < NODES * POINTS) {
      if (performance.now() > deadline) throw new Error("Not every point has reached the gateway");
      await sleep(10_000);
    }
    const page = await openDashboard(url, cleanUp);

    const [[before], ticks] = [await metric("rum_readings_total"), ticksOf(pid)];
    await sleep(MINUTES * 60_000);
    const share = (ticksOf(pid) - ticks) / TICKS_A_SECOND / (MINUTES * 60);
    const [after] = await metric("rum_readings_total");
    const isLive = await page
      .getByText("just now")
      .or(page.getByText(/^\d+ s ago/))
      .first()
      .isVisible();
    const rate = Math.round((after - before) / MINUTES);
    return [
      {
        what: `a gateway with 1,000 nodes of 10 points, ${circumstances}`,
        target: "under 10% of a core",
        measured: `${percent(share, 1)}, at ${rate.toLocaleString("en")} values a minute`,
        met: share < 0.1 && rate > 0.99 * NODES * POINTS && isLive,
      },
    ];
  } finally {
    for (const step of cleanUp.reverse()) await step();
  }
}

const meter = {
  name: "meter",
  needs: [pointsService],
  setup({ points, clock, board: { random } }) {
    const all = Array.from({ length: POINTS }, (_, i) =>
      points.reading(`t${i}`, { type: "number", unit: "°C" }),
    );
    const timer = clock.timer(() => {
      for (const point of all) point.publish((150 + random.below(100)) / 10);
      timer.start(seconds(60));
    });
    return { start: () => void timer.start(random.below(seconds(60))) };
  },
};

/** @returns The port of the dongle in the middle of the grid. */
async function startNetwork(cleanUp) {
  const sim = createSimulation();
  const { side, spacing } = GRID;
  const boards = Array.from({ length: NODES + 1 }, (_, i) =>
    sim.addBoard({ at: [(i % side) * spacing, Math.floor(i / side) * spacing] }),
  );
  const [middle] = boards.splice((side / 2) * (side + 1), 1);
  for (const board of boards)
    await createNode({ board, plugins: [router({ channel: CHANNEL }), meter] }).start();
  return serveDongle(sim, middle, cleanUp);
}

/** Runs the simulation in real time. @returns The port of a dongle in this board's place. */
export function serveDongle(sim, board, cleanUp) {
  const dongle = createRcpModel({ antenna: sim.antennaOf(board), clock: sim.clock, random: board.random });
  const live = sim.runLive();
  cleanUp.push(() => live.stop());

  return listen(cleanUp, (socket) => {
    const stream = dongle.connect();
    stream.read(
      (bytes) => socket.write(bytes),
      () => socket.destroy(),
    );
    socket.on("data", (bytes) => stream.write(new Uint8Array(bytes))).on("error", () => stream.close());
  });
}

async function listen(cleanUp, onSocket) {
  const server = createServer({ noDelay: true }, onSocket);
  await once(server.listen(0, "127.0.0.1"), "listening");
  cleanUp.push(() => void server.close());
  return server.address().port;
}

/** With a database and a broker. */
export async function startGateway(donglePort, cleanUp, options) {
  const folder = mkdtempSync(`${tmpdir()}/rum-bench-`);
  cleanUp.push(() => rmSync(folder, { recursive: true }));
  const probe = [];
  const brokerPort = await listen(probe);
  probe[0]();

  const start = ([program, ...args]) => {
    const child = spawn(program, args.map(String), { stdio: ["ignore", "ignore", "pipe"] });
    const closed = once(child, "close");
    cleanUp.push(() => (child.kill(), closed));
    return child;
  };
  start(["mosquitto", "-p", brokerPort]).stderr.resume();
  const child = start([
    ...[...RUM, "coordinator", "--rcp", `tcp://127.0.0.1:${donglePort}`, "--channel", CHANNEL],
    ...[
      "--open",
      "--data",
      folder,
      "--mqtt",
      `mqtt://127.0.0.1:${brokerPort}`,
      "--web",
      0,
      "--telnet",
      "off",
    ],
    ...options,
  ]);
  const url = await new Promise((resolve, reject) => {
    child.stderr.setEncoding("utf8").on("data", (text) => {
      const [, found] = /Dashboard: (\S+)/.exec(text) ?? [];
      if (found) resolve(found);
    });
    child.on("close", () => reject(new Error("The gateway has ended")));
  });
  return { pid: child.pid, url };
}

/** With a node's plots beside the table. */
async function openDashboard(url, cleanUp) {
  const browser = await launchBrowser();
  cleanUp.push(() => browser.close());
  const page = await browser.newPage();
  await page.goto(`${url}/#view=nodes`);
  await page.locator("td:first-child").getByRole("button", { name: "Node 1", exact: true }).click();
  await page
    .getByRole("img", { name: /A plot of [1-9]/ })
    .first()
    .waitFor();
  return page;
}

/** User and system time, of all its threads. */
function ticksOf(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ");
  return Number(fields[11]) + Number(fields[12]);
}
