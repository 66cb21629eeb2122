import { statfs } from "node:fs/promises";
import type { Database } from "../database";
import type { Step } from "../thread";

/** Readings leave this much of the disk, or of a small one this share, to the settings. */
const RESERVE = { bytes: 8 * 2 ** 20, share: 1 / 8 };
const FREE_PAGES: Step = {
  get: "SELECT freelist_count * page_size FROM pragma_freelist_count, pragma_page_size",
};

/** Whether the disk has room for more readings. */
export async function hasRoom(folder: string, database: Database): Promise<boolean> {
  const lack = async (): Promise<number> => {
    const { bavail, blocks, bsize } = await statfs(folder);
    return Math.min(RESERVE.bytes, RESERVE.share * blocks * bsize) - bavail * bsize;
  };
  if ((await lack()) <= 0) return true;
  // The log may be what takes the room, and the database may have some within.
  const within = await database.run(["PRAGMA wal_checkpoint(TRUNCATE)", FREE_PAGES], (rows) => rows.flat(2));
  return (await lack()) <= Number(within[0]);
}
