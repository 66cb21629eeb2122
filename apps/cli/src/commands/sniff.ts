import { log, openBoard, RADIO_SETTINGS, ZEP_PEER_SETTINGS } from "@rum-mesh/host";
import {
  addSettings,
  checkOutputs,
  type Lifetime,
  openCapture,
  readSettings,
  runUntilStopped,
  UsageError,
  type Values,
} from "@rum-mesh/command-line";
import { PHYS } from "@rum-mesh/ieee802154";
import type { CapturedFrame } from "@rum-mesh/transport-pcap";
import { Command } from "commander";
import { frameWriter } from "../decoding/lines";
import { addDecodingOptions, decoderFor, type DecodingOptions, styleOf } from "../decoding/options";
import { TextBuffer } from "../decoding/text-buffer";

const SETTINGS = {
  ...RADIO_SETTINGS,
  channel: { ...RADIO_SETTINGS.channel, help: "the channel to listen on" },
  ...ZEP_PEER_SETTINGS,
};

/** When the reader of the text is this many bytes behind, frames are left out. */
const MAX_BACKLOG = 1 << 20;

interface SniffOptions extends DecodingOptions {
  readonly pcap?: string;
}

/** Takes the frames, and counts those for which it had no room. */
interface Output {
  write(frame: CapturedFrame): void;
  dropped(): number;
}

export function sniffCommand(): Command {
  const command = new Command("sniff")
    .description("listen on a channel, and explain or capture every frame")
    .option(
      "--pcap <file>",
      "write a capture in place of text: a file, a named pipe, or - for `| wireshark -k -i -`",
    );
  return addDecodingOptions(addSettings(command, SETTINGS)).action(async (options: SniffOptions) => {
    const settings = await readSettings(command, SETTINGS);
    const { config } = command.opts<{ config?: string }>();
    checkOutputs({ "--pcap": options.pcap }, { inputs: [config, options.key, options.keyFile] });
    await runUntilStopped((lifetime) => sniff(settings, options, lifetime));
  });
}

async function sniff(
  settings: Values<typeof SETTINGS>,
  options: SniffOptions,
  lifetime: Lifetime,
): Promise<void> {
  const { channels } = PHYS[settings.phy ?? "oqpsk-2450"];
  const channel = settings.channel ?? (channels.length === 1 ? channels[0] : undefined);
  if (channel === undefined)
    throw new UsageError(
      `Say which channel to listen on: --channel ${Math.min(...channels)} to ${Math.max(...channels)}`,
    );

  // The radio first, so that one that is missing does not cost the user an earlier capture.
  const { radio, clock } = await openBoard(settings, lifetime);
  const epoch = Date.now() * 1000 - clock.now();
  const ready: { output?: Output } = {};
  let number = 0;
  await radio.open((frame, rssi, lqi) =>
    ready.output?.write({ number: ++number, time: epoch + clock.now(), frame, channel, rssi, lqi }),
  );
  lifetime.onStop(() => radio.close());
  const output = await openOutput(options, lifetime);
  ready.output = output;
  lifetime.onStop(() => {
    ready.output = undefined;
    log(
      `Heard ${number} frames${output.dropped() > 0 ? `, and left ${output.dropped()} out for a slow reader` : ""}.`,
    );
  });
  radio.configure({ channel, promiscuous: true });
  log(`Listening on channel ${channel}. Ctrl-C stops.`);
}

async function openOutput(options: SniffOptions, { onStop, fail }: Lifetime): Promise<Output> {
  // As after Ctrl-C: whoever was reading has what they wanted.
  const onReaderGone = () => void process.emit("SIGHUP");
  if (options.pcap !== undefined) {
    const capture = openCapture(options.pcap, { live: true, onError: fail, onReaderGone });
    onStop(() => capture.close());
    return { write: ({ time, frame }) => capture.write(time, frame), dropped: () => capture.dropped };
  }
  const out = new TextBuffer();
  const [explain, style] = [frameWriter(await decoderFor(options), out), styleOf(options)];
  let dropped = 0;
  process.stdout.on("error", onReaderGone);
  return {
    write(frame) {
      if (process.stdout.writableLength > MAX_BACKLOG) {
        dropped++;
      } else {
        explain(frame, style);
        process.stdout.write(Buffer.from(out.take()));
      }
    },
    dropped: () => dropped,
  };
}
