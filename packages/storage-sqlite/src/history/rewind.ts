import { type Database, transaction } from "../database";
import { SORTING } from "./upkeep";

const TIMES = "SELECT time FROM samples WHERE series = series.id";
const EDGES = `SELECT max((${TIMES} AND time <= :now ORDER BY time DESC LIMIT 1)),
  min((${TIMES} AND time > :now ORDER BY time LIMIT 1)) FROM series`;

/** Moves the readings after `now` back by so much, if they still follow all others then. Tells whether they did. */
export function rewind(database: Database, now: number, by: number): boolean {
  try {
    const [before, after] = database.runNow(transaction(SORTING, { get: EDGES, with: { now } })).flat(2);
    // A clock that had leapt ahead has left a gap at least as wide as its step back.
    if (before === null || Number(after) - by < Number(before)) return false;
    const later = `series IN (SELECT id FROM series) AND time > ${now}`;
    database.runNow(
      transaction(
        `UPDATE OR REPLACE samples SET time = time - ${by} WHERE ${later}`,
        `UPDATE blocks SET since = min(since, max(since, ${now}) - ${by}) WHERE until > ${now}`,
      ),
    );
    return true;
  } catch {
    return false;
  }
}
