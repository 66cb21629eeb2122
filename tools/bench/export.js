// A CSV export of a long history, from a coordinator in a process of its own.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { get } from "node:http";
import { performance } from "node:perf_hooks";
import { createInterface } from "node:readline";
import { formatEui64 } from "@rum-mesh/ieee802154";
import { openDataFolder } from "@rum-mesh/storage-sqlite";
import Sqlite from "libsql";
import { path, RUM } from "./processes.js";

const EUI64 = 0x0200000000000001n;
const PERIOD = 5000;

/** One point of the coordinator's, which counts from 0. The store takes the first value, and SQLite copies its row. */
async function fill(folder, count) {
  const time = Date.now() - count * PERIOD;
  const data = await openDataFolder(folder);
  data.points.append([{ time, eui64: EUI64, address: 0, name: "Küche", point: "t", value: 0, units: "°C" }]);
  data.close();
  const database = new Sqlite(`${folder}/rum.db`);
  database.exec(`WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n + 1 < ${count})
    INSERT INTO samples (series, time, tie, label, value, era, late)
    SELECT 1, ${time} + n * ${PERIOD}, n + 1, 1, n, 0, 0 FROM numbers;
    UPDATE serials SET used = ${count}`);
  database.close();
}

async function dashboardOf({ stderr }) {
  let [url, log] = [undefined, ""];
  for await (const line of createInterface(stderr)) {
    url ??= /^Dashboard: (\S+)/.exec(line)?.[1];
    if (line.includes("started as")) return url;
    log += `${line}\n`;
  }
  throw new Error(`The coordinator did not start:\n${log}`);
}

/** Gives how many rows came, how many of them had the value of their place, and the coordinator's peak memory. */
export async function csvExport({ count = 10_000_000 }) {
  const folder = mkdtempSync(path("node_modules/.export-"));
  const options = [
    "--data",
    folder,
    "--eui64",
    formatEui64(EUI64),
    "--zep",
    "0",
    "--web",
    "0",
    "--telnet",
    "off",
  ];
  let child;
  try {
    await fill(folder, count);
    child = spawn(RUM[0], [...RUM.slice(1), "coordinator", ...options], {
      stdio: ["ignore", "ignore", "pipe"],
    });
    const url = `${await dashboardOf(child)}/api/nodes/0/points/t/readings.csv`;
    const began = performance.now();
    const [response] = await once(get(url), "response");
    let [rows, inPlace] = [-1, 0];
    const lines = createInterface({ input: response, crlfDelay: Infinity });
    lines.on("line", (line) => (inPlace += Number(line.split(",")[4] === String(rows++))));
    await once(lines, "close");
    const peakKiB = /^VmHWM:\s*(\d+)/m.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))[1];
    return { count, rows, inPlace, peakMiB: peakKiB / 1024, seconds: (performance.now() - began) / 1000 };
  } finally {
    if (child?.kill()) await once(child, "exit");
    rmSync(folder, { recursive: true });
  }
}
