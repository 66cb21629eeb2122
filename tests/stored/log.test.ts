import { expect, test } from "vitest";
import { openDataFolder } from "@rum-mesh/storage-sqlite";
import { copyOf, rowsOf } from "./samples";

test.each(["release-1/coordinator", "release-1/site", "release-2/open", "release-2/keyed"])(
  "%s gets a log, and keeps its readings",
  async (sample) => {
    const folder = copyOf(sample);
    const readings = () => rowsOf(folder, "SELECT time, eui64, value FROM readings ORDER BY 1, 2, 3");
    const [before, entry] = [
      readings(),
      { time: 5, kind: "joined", eui64: "02:00:00:00:00:00:00:01", text: "It's «here»" },
    ];
    const data = await openDataFolder(folder);
    data.log.append(entry);
    data.close();
    const again = await openDataFolder(folder);
    expect(await again.log.read({ eui64: entry.eui64 })).toEqual([entry]);
    again.close();
    expect(rowsOf(folder, "PRAGMA user_version")).toMatchObject([{ user_version: 5 }]);
    expect(readings()).toEqual(before);
  },
);
