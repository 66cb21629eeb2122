// Does the network say in time, and truly, when something is wrong?
import { once } from "node:events";
import { createServer } from "node:http";
import { performance } from "node:perf_hooks";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { createNode } from "@rum-mesh/core";
import { router } from "@rum-mesh/mac";
import { points } from "@rum-mesh/points";
import { createSimulation } from "@rum-mesh/sim";
import { trial } from "../processes.js";
import { median } from "./figures.js";
import { CHANNEL, serveDongle, startGateway } from "./gateway.js";

const [HOPS, SPACING, CROSSINGS] = [5, 90, 40];

export async function alarmDelay() {
  const cleanUp = [];
  try {
    const sim = createSimulation();
    const [hub, ...boards] = Array.from({ length: HOPS + 1 }, (_, i) =>
      sim.addBoard({ at: [i * SPACING, 0] }),
    );
    // Each takes only the one before it as its parent, and so has its place in the chain as its address.
    const nodes = boards.map((board, i) =>
      createNode({
        board,
        plugins: [router({ channel: CHANNEL, acceptParent: ({ address }) => address === i }), points()],
      }),
    );
    const probe = nodes.at(-1).points.reading("temperature", { type: "number", unit: "°C" });
    probe.publish(-20);
    for (const node of nodes) await node.start();

    const server = createServer(async (request, response) =>
      server.emit("post", await json(request), response.end()),
    );
    await once(server.listen(0, "127.0.0.1"), "listening");
    cleanUp.push(() => void server.close().closeAllConnections());
    const options = ["--limit", "temperature>-15", "--notify", `http://127.0.0.1:${server.address().port}`];
    const { url } = await startGateway(await serveDongle(sim, hub, cleanUp), cleanUp, options);
    const farthest = async () => (await globalThis.fetch(`${url}/api/nodes/${HOPS}`)).json();
    for (let i = 0; i < 300 && (await farthest()).points?.[0]?.value !== -20; i++) await sleep(1000);

    const times = [];
    for (let i = 0; i < 2 * CROSSINGS; i++) {
      await sleep(500);
      const [began, posted] = [
        performance.now(),
        once(server, "post", { signal: globalThis.AbortSignal.timeout(60_000) }),
      ];
      sim.clock.timer(() => probe.publish(i % 2 === 0 ? -5 : -20)).start(0);
      const [{ state }] = await posted;
      if (state === "raised") times.push(performance.now() - began);
    }
    const [{ hops }, worst] = [await farthest(), Math.max(...times)];
    return [
      {
        what: "from a value that crosses its limit, five hops away, to the post at a local server",
        target: "1 s",
        measured: `${Math.round(median(times))} ms, and ${Math.round(worst)} ms in the worst of ${times.length}`,
        met: worst <= 1000 && hops === HOPS && times.length === CROSSINGS,
      },
    ];
  } finally {
    for (const step of cleanUp.reverse()) await step();
  }
}

export async function month([seed]) {
  const { outages, missed, worstError, alarms, causeless, left } = await trial("monthOfFailures", { seed });
  return [
    {
      what: "a simulated month of 100 nodes with random failures",
      target:
        "every outage of over two minutes is in the log, with its time and the right node; no alarm without a cause",
      measured: `${outages - missed} of ${outages}, dated to within ${Math.ceil(worstError)} s; ${causeless} of ${alarms} alarms without a cause`,
      met: missed + causeless + left === 0,
    },
  ];
}

export async function night([seed]) {
  const { times, sizes } = await trial("nightOfYear", { seed });
  const worst = Math.max(...times);
  return [
    {
      what: "a node's log for one night, out of a year's",
      target: "100 ms",
      measured: `${median(times).toFixed(1)} ms, and ${Math.round(worst)} ms in the worst of ${times.length}`,
      met: worst <= 100 && Math.min(...sizes) > 0,
    },
  ];
}
