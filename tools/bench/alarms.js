// The log and alarms: a month of failures in the simulator, and a year's log on the disk.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { performance } from "node:perf_hooks";
import { setTimeout as sleep } from "node:timers/promises";
import { memoryStorage, seconds, seededRandom } from "@rum-mesh/hal";
import { formatEui64 } from "@rum-mesh/ieee802154";
import { alarms, alarmsService, eventLog, memoryLog } from "@rum-mesh/monitor";
import { createNetwork, parseScenario } from "@rum-mesh/sim";
import { openDataFolder } from "@rum-mesh/storage-sqlite";
import { serveHttp } from "@rum-mesh/transport-http";

const [SIDE, END_NODES] = [7, 51];
const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];

/** A grid of routers around the coordinator. Half of the end nodes hear one router and half two, and a third sleep. */
function layout() {
  const router = (i) => (i === (SIDE * SIDE - 1) / 2 ? "C" : `R${i}`);
  const [nodes, links] = [[], []];
  for (let i = 0; i < SIDE * SIDE; i++) {
    nodes.push({ name: router(i), role: router(i) === "C" ? "coordinator" : "router" });
    if (i % SIDE > 0) links.push([router(i - 1), router(i)]);
    if (i >= SIDE) links.push([router(i - SIDE), router(i)]);
  }
  for (let i = 0; i < END_NODES; i++) {
    nodes.push({ name: `E${i}`, role: "end", ...(i % 3 === 0 && { sleep: "20s" }) });
    for (let k = 0; k <= i % 2; k++) links.push([router((i + k) % (SIDE * SIDE)), `E${i}`]);
  }
  return { network: { channel: 20 }, medium: { frameLoss: 0.02 }, nodes, links };
}

/** About once an hour a node loses its power, for between 10 s and 6 h. One time in fifty it is the coordinator. */
export async function monthOfFailures({ seed, days = 30, explain = false }) {
  const [plan, random] = [layout(), seededRandom(seed, 27)];
  const [store, cards, raised, outages, off] = [memoryLog(1e6), new Map(), [], [], new Map()];
  const listener = {
    name: "listener",
    needs: [alarmsService],
    setup: ({ alarms }) => (alarms.on("raised", (alarm) => raised.push({ ...alarm, at: now() })), {}),
  };
  const network = createNetwork(parseScenario(JSON.stringify(plan)), {
    seed,
    storage: ({ name }) => cards.get(name) ?? cards.set(name, memoryStorage()).get(name),
    plugins: ({ name }) => (name === "C" ? [eventLog({ store }), alarms(), listener] : []),
  });
  const { simulation } = network;
  const now = () => simulation.clock.now() / 1000;
  await simulation.run(seconds(600));
  const names = new Map(network.nodes.map(({ spec, stack }) => [formatEui64(stack.board.eui64), spec.name]));

  function fail() {
    const { name } = random.below(100) === 0 ? { name: "C" } : plan.nodes[random.below(plan.nodes.length)];
    if (now() < days * DAY) simulation.clock.timer(fail).start(seconds(random.below(7200)));
    if (off.has(name)) return;
    const length = Math.round(10_000 * 2160 ** (random.below(1000) / 1000));
    outages.push({ name, from: now(), to: now() + length });
    network.powerOff(name);
    off.set(
      name,
      simulation.clock.timer(() => (off.delete(name), network.powerOn(name))).start(length * 1000),
    );
  }
  fail();
  await simulation.run(seconds((days * DAY + 10 * HOUR) / 1000));

  const entries = await store.read({});
  const long = outages.filter(({ from, to }) => to - from > 2 * MINUTE);
  const errors = long.map((outage) => errorOf(outage, entries, names, outages));
  const causeless = raised.filter((alarm) => !hasCause(names.get(alarm.eui64), alarm, outages, plan));
  const missed = long.filter((_, i) => errors[i] > 2 * MINUTE);
  return {
    ...{ outages: long.length, missed: missed.length, alarms: raised.length, causeless: causeless.length },
    worstError: Math.max(...errors.filter((error) => error <= 2 * MINUTE)) / 1000,
    left: network.coordinator.stack.alarms.active().length,
    ...(explain && { details: { missed, causeless, outages, entries, names: [...names] } }),
  };
}

/**
 * How far from the truth the log has an outage's beginning. If the node was out of reach by then, as behind another's
 * outage, the log's spans need only cover it.
 */
function errorOf({ name, from, to }, entries, names, outages) {
  const spans = entries.filter(
    ({ kind, since, eui64, time }) =>
      since !== undefined &&
      kind !== "lost" &&
      time > from &&
      since < to &&
      (kind === "started" || names.get(eui64) === name),
  );
  const own = spans.find(({ kind, time }) => (kind === "started") === (name === "C") && time >= to - 1000);
  if (!own) return Infinity;
  const since = Math.min(...spans.map((each) => each.since));
  const wasAway = outages.some(
    (other) =>
      other.from < from &&
      other.to + 20 * MINUTE > from &&
      other.from < since + 2 * MINUTE &&
      other.to > since,
  );
  return wasAway && since < from ? 0 : Math.abs(since - from);
}

/** The node was without power, or without any path, at some time from the alarm's beginning to its raising. */
function hasCause(name, { time, at }, outages, { links }) {
  const off = new Set(
    outages.filter(({ from, to }) => from < at && to > time - MINUTE).map((each) => each.name),
  );
  const reached = new Set(["C"]);
  for (const node of reached)
    if (!node.startsWith("E"))
      for (const link of links)
        if (link.includes(node)) for (const end of link) if (!off.has(end)) reached.add(end);
  return !reached.has(name);
}

/** The log is full: a million entries of 100 nodes, spread over a year. Each request is for another node and night. */
export async function nightOfYear({ seed }) {
  const [folder, random, count] = [mkdtempSync(`${tmpdir()}/rum-bench-`), seededRandom(seed, 28), 1_000_000];
  const [start, eui64] = [Date.UTC(2026, 0), (i) => formatEui64(0x0200000000000000n + BigInt(i))];
  const filling = await openDataFolder(folder, { flush: false });
  for (let i = 0; i < count; i++) {
    const text = `Freezer ${i % 100} is back after about 12 min, and has joined again, under Hall`;
    filling.log.append({
      time: start + Math.floor((i * 365 * DAY) / count),
      kind: "back",
      eui64: eui64(random.below(100)),
      text,
    });
    // An answer follows the writing of what was appended before it was asked for.
    if (i % 10_000 === 9999) await sleep(210).then(() => filling.log.read({ limit: 1 }));
  }
  filling.close();

  const data = await openDataFolder(folder);
  const network = createNetwork(parseScenario("nodes: [{ name: C, role: coordinator }]"), {
    plugins: () => [eventLog({ store: data.log })],
  });
  await network.simulation.run(seconds(10));
  const server = await serveHttp({ port: 0 });
  server.attach(network.coordinator.stack);
  const ask = async (path) => (await globalThis.fetch(`${server.url}/api/${path}`)).json();
  await ask("network");
  const [times, sizes] = [[], []];
  for (let i = 0; i < 50; i++) {
    const evening = start + random.below(364) * DAY + 20 * HOUR;
    const [since, until] = [evening, evening + 12 * HOUR].map((time) => new Date(time).toISOString());
    const began = performance.now();
    sizes.push((await ask(`log?node=${eui64(random.below(100))}&since=${since}&until=${until}`)).length);
    times.push(performance.now() - began);
  }
  await server.close();
  data.close();
  rmSync(folder, { recursive: true });
  return { times, sizes };
}
