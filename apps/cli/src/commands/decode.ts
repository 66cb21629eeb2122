import { Command } from "commander";
import { readInput } from "../decoding/input";
import { frameWriter } from "../decoding/lines";
import { addDecodingOptions, decoderFor, type DecodingOptions, styleOf } from "../decoding/options";

export function decodeCommand(): Command {
  const command = new Command("decode")
    .description("explain a capture, or one frame in hex, frame by frame")
    .argument("<file|hex...>", "a pcap or pcapng file, - for standard input, or the bytes of one frame");
  return addDecodingOptions(command).action(decode);
}

async function decode(words: string[], options: DecodingOptions): Promise<void> {
  const write = frameWriter(await decoderFor(options));
  const style = styleOf(options);
  let text = "";
  await readInput(words, {
    onFrame: (frame, isPasted) => (text += write(frame, isPasted && style === "line" ? "layers" : style)),
    // Waiting for each write keeps memory constant behind a slow reader.
    flush: () =>
      new Promise((resolve) => {
        process.stdout.write(text, (error) => resolve(!error));
        text = "";
      }),
  });
}
