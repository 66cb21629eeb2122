import { createPcapFile, type PcapFile, type PcapOptions } from "@rum-mesh/transport-pcap";
import { UsageError } from "./errors";
import { checkOutputs } from "./outputs";

const CAUSES: Record<string, string> = {
  ENOENT: "its folder does not exist",
  EACCES: "you may not write there",
  EISDIR: "it is a folder",
};

/** @hidden Creates or replaces the capture that the user named. */
export function openCapture(path: string, options?: PcapOptions): PcapFile {
  if (path === "-" && process.stdout.isTTY)
    throw new UsageError("A capture is not for a terminal: name a file, or add `| wireshark -k -i -`");
  // Again, for the command may have made a key since it began.
  checkOutputs({ "--pcap": path });
  try {
    return createPcapFile(path, options);
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw new UsageError(`Cannot write the capture ${path}: ${CAUSES[code] ?? message}`, { cause: error });
  }
}
