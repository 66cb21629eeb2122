// A year of readings in a data folder, whose history is bounded to a week of single values.
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { performance } from "node:perf_hooks";
import { setTimeout as sleep } from "node:timers/promises";
import { formatEui64 } from "@rum-mesh/ieee802154";
import { openDataFolder } from "@rum-mesh/storage-sqlite";
import { path } from "./processes.js";

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const POINTS = ["temperature", "humidity", "battery"];
/** The store's, in a network as busy as this. */
const BATCH = 8000;

/** Bytes that this process has handed the kernel, and that the kernel has sent to the disk for it. */
function written() {
  const io = readFileSync("/proc/self/io", "utf8");
  return ["wchar", "write_bytes"].map((key) => Number(new RegExp(`^${key}: (\\d+)`, "m").exec(io)[1]));
}

/** Each node's readings once in every period. */
function* messages(nodes, from, until, period) {
  for (let i = 0, time = from; time < until; time = from + Math.floor((++i * period) / nodes)) {
    const address = 1 + (i % nodes);
    const reading = { time, eui64: BigInt(address), address, name: `Room ${address}`, units: "degC" };
    yield POINTS.map((point, k) => ({
      ...reading,
      point,
      value: Math.round(2000 + 500 * Math.sin(i + k)) / 100,
    }));
  }
}

/** As the registry does, with a cursor that counts the node's values. */
function append({ points }, readings) {
  const [{ eui64, time }] = readings;
  const count = POINTS.length * Math.floor((time % (365 * DAY)) / MINUTE);
  const cursors = [[`${formatEui64(eui64)}/1234567890`, `[1,1,[0,${count}]]`]];
  points.append(readings, { cursors, isProvisional: true });
}

/**
 * The last `fullDays` have every reading. The days before have one an hour, which leaves the same rows once they are
 * thinned. Bytes are counted over `hours` more, in the batches that real time makes, and stalls after that.
 */
export async function history({ nodes = 100, days = 365, fullDays = 8, hours = 11.2 }) {
  // Not the system's temporary folder, which may be memory.
  const folder = mkdtempSync(path("node_modules/.history-"));
  const data = await openDataFolder(folder, { flush: "behind", thinAfter: 7 * DAY });
  const feed = (from, until, period, batch) => {
    let [count, next] = [0, from + batch];
    for (const readings of messages(nodes, from, until, period)) {
      append(data, readings);
      count += readings.length;
      if (readings[0].time < next) continue;
      next += batch;
      data.save();
    }
    return count;
  };
  try {
    const end = Date.now() - 2 * hours * HOUR;
    feed(end - days * DAY, end - fullDays * DAY, HOUR, DAY);
    feed(end - fullDays * DAY, end, MINUTE, HOUR);
    const before = written();
    const count = feed(end, end + hours * HOUR, MINUTE, BATCH);
    const [handed, toDisk] = written().map((bytes, i) => (bytes - before[i]) / count);
    const [calm, rush] = [end + hours * HOUR, end + hours * HOUR + 20 * MINUTE];
    const stall = await longestStall(data, messages(nodes, calm, rush, MINUTE), { each: 1, pause: 30 });
    const rushed = await longestStall(
      data,
      messages(nodes, rush, rush + hours * HOUR - 20 * MINUTE, MINUTE),
      {
        each: 4,
        pause: 1,
      },
    );

    data.save();
    const began = performance.now();
    const plot = await data.points.read(1n, POINTS[0], { since: end - 365 * DAY, step: 12 * HOUR });
    const plotMs = performance.now() - began;
    const bytes = readdirSync(folder).reduce((sum, name) => sum + statSync(`${folder}/${name}`).size, 0);
    return { bytes, plotMs, plotted: plot.length, handed, toDisk, stall, rushed, troubles: data.troubles };
  } finally {
    data.close();
    rmSync(folder, { recursive: true });
  }
}

/**
 * The longest that this thread is busy at a stretch, in milliseconds, while `each` messages come after every `pause`,
 * settings change, and a year is plotted now and then. Time in which it sleeps, or waits for a core, does not count.
 */
async function longestStall(data, all, { each, pause }) {
  const queued = () => Number(readFileSync("/proc/thread-self/schedstat", "utf8").split(" ")[1]) / 1e6;
  const busy = () => performance.eventLoopUtilization().active - queued();
  // What filled the folder is no part of it.
  globalThis.gc?.();
  await sleep(1);
  let [longest, i, last] = [0, 0, busy()];
  for (const readings of all) {
    append(data, readings);
    if (++i % each !== 0) continue;
    if (i % (100 * each) === 0) data.storage("coordinator").set("mac/node/1", String(i));
    if (i % (500 * each ** 2) === 0) void data.points.read(2n, POINTS[0], { step: 12 * HOUR });
    await sleep(pause);
    const now = busy();
    [longest, last] = [Math.max(longest, now - last), now];
  }
  return longest;
}
