// Tells a simulation's folder from a real network's.
import { type Database, transaction } from "./database";

/** The network that a data folder is opened for. */
export interface NetworkKind {
  readonly isSimulated: boolean;
  /** The names of a simulation's nodes. */
  readonly nodes?: readonly string[];
}

/** No node has the empty name. */
const MARK = "node = '' AND key = 'folder/kind'";
/** Under which the builds keep their settings. */
const REAL_NAMES = ["coordinator", "node"];

/** @throws Error if the folder is of the other kind. One in which no node has stored anything is of neither. */
export function checkKind(database: Database, { isSimulated, nodes = [] }: NetworkKind): void {
  if (database.format === 0) return;
  const [names = [], [mark] = [], [hasEui64] = [], [hasPlan] = []] = database
    .runNow([
      { get: "SELECT DISTINCT node FROM settings WHERE node != ''" },
      { get: `SELECT value ->> 'value' FROM settings WHERE ${MARK}` },
      { get: "SELECT key FROM settings WHERE key GLOB 'eui64/*'" },
      { get: "SELECT key FROM settings WHERE key GLOB 'simulation/*'" },
    ])
    .map((rows) => rows.flat() as string[]);
  if (names.length === 0) return;

  /** Releases 1 and 2 left no mark, and a simulation may have a node with a build's name. */
  function seemsSimulated(): boolean {
    if (hasEui64) return false;
    if (hasPlan || names.some((name) => !REAL_NAMES.includes(name))) return true;
    return names.every((name) => nodes.includes(name));
  }
  if ((mark ? mark === "simulated" : seemsSimulated()) === isSimulated) return;
  const [its, ours] = isSimulated ? ["a real network", "a simulation"] : ["a simulation", "a real network"];
  throw new Error(`it is ${its}'s, and ${ours} would mix its own readings in. Choose another folder`);
}

/** It does not wait for the disk, for a folder opens on a full or read-only one too. */
export function markKind(database: Database, { isSimulated }: NetworkKind): void {
  const value = JSON.stringify({ version: 1, value: isSimulated ? "simulated" : "real" });
  const run = `INSERT INTO settings VALUES ('', 'folder/kind', ?)
    ON CONFLICT DO UPDATE SET value = excluded.value WHERE value != excluded.value`;
  database.ask(transaction({ run, each: [[value]] }), () => undefined);
}
