// Each `release-N` folder holds what that release wrote and offered, as its README says. None may ever change.
import { cpSync, readFileSync } from "node:fs";
import { openDataFolder } from "@rum-mesh/storage-sqlite";
import Database from "libsql";
import { scratch } from "#support/command";
import { ROOT } from "#support/needs";

export const read = (file) => readFileSync(`${ROOT}tests/stored/${file}`, "utf8");

/** A copy of a release's samples, which lasts as long as the test. */
export function copyOf(release) {
  const folder = scratch();
  cpSync(`${ROOT}tests/stored/${release}`, folder, { recursive: true });
  return folder;
}

/** Asks SQLite itself, so that what a test expects does not depend on the code that it tests. */
export function rowsOf(folder, query) {
  const database = new Database(`${folder}/rum.db`);
  const rows = database.prepare(query).all();
  database.close();
  return rows;
}

export const parseEui64 = (text) => BigInt(`0x${text.replaceAll(":", "")}`);

/** Opens a folder, and gives the whole history of each point that one of these readings belongs to. */
export async function historiesOf(folder, readings) {
  const series = new Map(readings.map(({ eui64, point }) => [`${eui64} ${point}`, [eui64, point]]));
  const data = await openDataFolder(folder);
  const found = [...series.values()].flatMap(([eui64, point]) => data.points.history(eui64, point));
  data.close();
  return found;
}
