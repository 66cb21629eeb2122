import type { Simulation } from "@rum-mesh/sim";
import { createPcapFile, type PcapFile } from "@rum-mesh/transport-pcap";
import { UsageError } from "./errors";

const CAUSES: Record<string, string> = {
  ENOENT: "its folder does not exist",
  EACCES: "you may not write there",
  EISDIR: "it is a folder",
};

/** Writes every transmission to a file: with the time of day if the run is live, else with virtual time from 0. */
export function capture(simulation: Simulation, path: string, { live }: { live: boolean }): PcapFile {
  try {
    const file = createPcapFile(path, { live });
    const start = live ? Date.now() * 1000 - simulation.clock.now() : 0;
    simulation.on("frame", ({ time, frame }) => file.write(start + time, frame));
    return file;
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw new UsageError(`Cannot write the capture ${path}: ${CAUSES[code] ?? message}`, { cause: error });
  }
}
