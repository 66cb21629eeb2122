// The entry of `decode.cjs`: all that `rum decode` needs.
import { decodeCommand } from "../commands/decode";
import { frameWriter } from "../decoding/lines";
import { decoderFor } from "../decoding/options";
import { TextBuffer } from "../decoding/text-buffer";
import { runRum } from "../program";

/** UDP in 6LoWPAN in RUM. */
const SAMPLE = Buffer.from("618801adba0100000001000000057e33f3010000540a", "hex");

export async function main(): Promise<void> {
  await runRum([decodeCommand()]);
}

export async function rehearse(): Promise<void> {
  decodeCommand();
  frameWriter(await decoderFor({}), new TextBuffer())({ number: 1, time: 0, frame: SAMPLE }, "line");
}
