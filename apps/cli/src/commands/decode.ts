import { Command } from "commander";
import { readInput } from "../decoding/input";
import { frameWriter, tellLoss } from "../decoding/lines";
import { addDecodingOptions, decoderFor, type DecodingOptions, styleOf } from "../decoding/options";
import { TextBuffer } from "../decoding/text-buffer";
import { tuneEngine } from "../engine";

export function decodeCommand(): Command {
  const command = new Command("decode")
    .description("explain a capture, or frames in hex, frame by frame")
    .argument(
      "<file|hex...>",
      "a capture, a hex dump or a log, - for standard input, or the bytes of one frame",
    );
  return addDecodingOptions(command).action(decode);
}

async function decode(words: string[], options: DecodingOptions): Promise<void> {
  const out = new TextBuffer();
  const decoder = await decoderFor(options);
  const write = frameWriter(decoder, out);
  const style = styleOf(options);
  tuneEngine();
  await readInput(words, {
    onFrame: (frame, isPasted) => write(frame, isPasted && style === "line" ? "layers" : style),
    // Waiting for each write frees the buffer, and keeps memory constant behind a slow reader.
    flush: () => new Promise((resolve) => process.stdout.write(out.take(), (error) => resolve(!error))),
  });
  for (const loss of decoder.end()) tellLoss(loss, "at the end");
}
