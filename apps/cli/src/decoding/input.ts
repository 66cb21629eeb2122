import { createReadStream, existsSync } from "node:fs";
import { fromHex } from "@rum-mesh/bytes";
import { hasValidFcs } from "@rum-mesh/ieee802154";
import { type CapturedFrame, CaptureError, CaptureReader } from "@rum-mesh/transport-pcap";
import { UsageError } from "../errors";

/** A file that is no capture may be one frame in hex, if it is no longer than this. */
const MAX_HEX_FILE = 4096;
const CAUSES: Partial<Record<string, string>> = {
  ENOENT: "there is no such file",
  EACCES: "you may not read it",
  EISDIR: "it is a folder",
};

/** Who gets the frames. */
export interface Consumer {
  onFrame(frame: CapturedFrame, isPasted: boolean): void;
  /** Called after each piece of the input. Resolves to whether more is wanted. */
  flush(): Promise<boolean>;
}

/** Reads a file, standard input as `-`, or words of hex. */
export async function readInput(words: readonly string[], consumer: Consumer): Promise<void> {
  const [path = "-"] = words;
  const isFile = path === "-" || existsSync(path) || /[./\\]|^[^\d]*[g-wyz]/i.test(path);
  if (isFile && words.length > 1) throw new UsageError("Give one capture, or one frame in hex");
  const name = path === "-" ? "Standard input" : path;
  try {
    if (isFile) await readStream(path === "-" ? process.stdin : createReadStream(path), consumer);
    else consumer.onFrame(pastedFrame(words.join(" ")), true);
  } catch (error) {
    if (error instanceof CaptureError) throw new UsageError(`${name} ${error.message}`);
    if (error instanceof SyntaxError)
      throw new UsageError(`That is neither a file nor a frame in hex: ${error.message}`);
    const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? ""];
    throw cause ? new UsageError(`Cannot read ${name}: ${cause}`) : error;
  } finally {
    await consumer.flush();
  }
}

async function readStream(stream: AsyncIterable<Buffer>, consumer: Consumer): Promise<void> {
  const reader = new CaptureReader();
  let frames = 0;
  const onFrame = (frame: CapturedFrame): void => {
    frames++;
    consumer.onFrame(frame, false);
  };
  /** All of the input so far, until it is known to be a capture or too long for hex. */
  let start: Buffer | undefined = Buffer.alloc(0);
  for await (const piece of stream) {
    const bytes: Buffer = start ? Buffer.concat([start, piece]) : piece;
    start = start && bytes.length <= MAX_HEX_FILE && !CaptureReader.recognises(bytes) ? bytes : undefined;
    if (start) continue;
    reader.push(bytes, onFrame);
    if (!(await consumer.flush())) return;
  }
  if (start) {
    // Dropping these leaves the digits of UTF-16 too.
    const text = start.toString("latin1").replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)|\0/g, "");
    if (/^[\s\da-fx:,{}[\]-]+$/i.test(text) && /\S/.test(text)) {
      consumer.onFrame(pastedFrame(text), true);
      return;
    }
    reader.push(start, onFrame);
  }
  reader.end();
  if (frames === 0 && reader.packets > 0)
    throw new CaptureError(`has no 802.15.4 frame in its ${reader.packets} packets`);
}

/** With or without its FCS, and perhaps as an array from a program. */
function pastedFrame(text: string): CapturedFrame {
  const bytes = fromHex(text.replace(/[{}[\]]/g, " ").replace(/\b0x([\da-f])\b/gi, "0$1"));
  return { number: 1, time: 0, frame: bytes.length >= 5 && hasValidFcs(bytes) ? bytes.slice(0, -2) : bytes };
}
