import { createReadStream, existsSync } from "node:fs";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { textOf } from "@rum-mesh/config-file";
import { type CapturedFrame, CaptureError, CaptureReader, framesInText } from "@rum-mesh/transport-pcap";
import { UNREADABLE, UsageError } from "../errors";

/** A file that is no capture may be text with frames in hex, if it is no longer than this. */
const MAX_TEXT = 16 * 2 ** 20;
const GZIP = Buffer.of(0x1f, 0x8b);

/** Who gets the frames. */
export interface Consumer {
  onFrame(frame: CapturedFrame, isPasted: boolean): void;
  /** Called after each piece of the input. Resolves to whether more is wanted. */
  flush(): Promise<boolean>;
}

/** Reads a file, standard input as `-`, or words of hex. */
export async function readInput(words: readonly string[], consumer: Consumer): Promise<void> {
  const [path = "-"] = words;
  const isFile =
    path === "-" ||
    existsSync(path) ||
    (!/\s[\da-f]{2,4}\s/i.test(path) && /[./\\]|^[^\d]*[g-wyz]/i.test(path));
  if (isFile && words.length > 1) throw new UsageError("Give one capture, or one frame in hex");
  const name = path === "-" ? "Standard input" : path;
  try {
    if (isFile) await readStream(unpacked(path === "-" ? process.stdin : createReadStream(path)), consumer);
    else readText(words.join(" "), consumer);
  } catch (error) {
    if (error instanceof CaptureError) throw new UsageError(`${name} ${error.message}`);
    if (error instanceof SyntaxError)
      throw new UsageError(
        `${isFile ? `${name} is neither pcap nor pcapng, nor frames` : "That is neither a file nor a frame"} in hex: ${error.message}`,
      );
    if ((error as NodeJS.ErrnoException).code?.startsWith("Z_"))
      throw new UsageError(`${name} is compressed, and damaged or cut off`);
    const cause = UNREADABLE[(error as NodeJS.ErrnoException).code ?? ""];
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
  /** All of the input so far, until it is known to be no text. */
  let held: Buffer[] | undefined = [];
  let length = 0;
  for await (const piece of stream) {
    length += piece.length;
    const pieces: Buffer[] = [...(held ?? []), piece];
    const start = Buffer.concat(pieces, Math.min(length, 256));
    held =
      held && length <= MAX_TEXT && (length < 4 || (!CaptureReader.recognises(start) && isText(start)))
        ? pieces
        : undefined;
    if (held) continue;
    for (const each of pieces) reader.push(each, onFrame);
    if (!(await consumer.flush())) return;
  }
  // A serial port logs zeros while its device resets.
  const text = held && textOf(Buffer.concat(held)).replaceAll("\0", "");
  if (text) {
    readText(text, consumer);
    return;
  }
  reader.end();
  if (frames === 0 && reader.packets > 0)
    throw new CaptureError(`has no 802.15.4 frame in its ${reader.packets} packets`);
  if (frames < reader.packets)
    console.error(`rum: ${reader.packets - frames} of the ${reader.packets} packets hold no 802.15.4 frame`);
}

function readText(text: string, consumer: Consumer): void {
  const frames = framesInText(text);
  for (const frame of frames) consumer.onFrame(frame, frames.length === 1);
}

function isText(start: Buffer): boolean {
  return start.every((byte) => byte === 0 || byte >= 7);
}

async function* unpacked(stream: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const pieces = stream[Symbol.asyncIterator]();
  const first = await pieces.next();
  if (first.done) return;
  async function* all(start: Buffer): AsyncGenerator<Buffer> {
    yield start;
    yield* { [Symbol.asyncIterator]: () => pieces };
  }
  const isPacked = first.value.subarray(0, 2).equals(GZIP);
  yield* isPacked ? pipeline(all(first.value), createGunzip(), () => undefined) : all(first.value);
}
