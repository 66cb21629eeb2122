import { readFile } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { printable } from "@rum-mesh/bytes";
import type { NodeView } from "@rum-mesh/transport-http";
import { Command } from "commander";
import { UsageError } from "../errors";
import { wholeNumber } from "../options";
import { plural } from "../views/table";
import {
  call,
  type ClientOptions,
  findNode,
  labelOf,
  mentionSleep,
  NODE_HELP,
  printJson,
  withClientOptions,
} from "../web/client";

const POLL_MS = 200;
const BAR_WIDTH = 30;
const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file",
  EACCES: "you may not read it",
  EISDIR: "it is a folder",
};

interface FlashOptions extends ClientOptions {
  readonly capacity?: number;
}

export function flashCommand(): Command {
  const command = new Command("flash")
    .description("send a node of a running network a new firmware image")
    .argument("<node>", NODE_HELP)
    .argument("<file>", "the image, as raw bytes or from rum sign")
    .option(
      "--capacity <bytes>",
      "the largest image for a node with Atmel's firmware, which cannot say (default: 65024)",
      wholeNumber(1, 2 ** 32),
    );
  return withClientOptions(command).action(flash);
}

async function flash(given: string, file: string, options: FlashOptions): Promise<void> {
  const image = await readImage(file);
  const node = await findNode(options, given);
  const path = `nodes/${node.eui64}/image`;
  const query = options.capacity === undefined ? "" : `?capacity=${options.capacity}`;
  mentionSleep(node);

  const began = performance.now();
  let { upload } = await call<NodeView>(options, "POST", path + query, image);
  const cancel = () => void call(options, "DELETE", path).catch(() => undefined);
  process.once("SIGINT", cancel);
  const show = progressBar(image.length);
  try {
    while (upload?.state === "sending") {
      show(upload.sent);
      await sleep(POLL_MS);
      ({ upload } = await findNode(options, node.eui64));
    }
    show(upload?.sent ?? 0);
  } finally {
    process.off("SIGINT", cancel);
    if (process.stderr.isTTY) process.stderr.write("\n");
  }
  if (upload?.state !== "done") throw new Error(printable(upload?.error ?? "The network has restarted"));

  const seconds = Math.round((performance.now() - began) / 100) / 10;
  if (options.json) printJson({ address: node.address, eui64: node.eui64, bytes: image.length, seconds });
  else
    console.log(
      `${labelOf(node)} has all ${plural(image.length, "byte")} after ${seconds} s, and restarts with them.`,
    );
}

function readImage(file: string): Promise<Buffer> {
  return readFile(file).catch((error: unknown) => {
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw new UsageError(`Cannot read the image ${file}: ${CAUSES[code] ?? message}`);
  });
}

/** A terminal gets one line that is redrawn, and a log a line for each tenth. */
function progressBar(size: number): (sent: number) => void {
  let logged = -1;
  return (sent) => {
    const share = sent / size;
    const bar = "█".repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, "░");
    const line = `${bar} ${String(Math.floor(share * 100)).padStart(3)}%  ${sent.toLocaleString("en")} of ${plural(size, "byte")}`;
    if (process.stderr.isTTY) process.stderr.write(`\r${line}`);
    else if (Math.floor(share * 10) > logged) console.error(line);
    logged = Math.floor(share * 10);
  };
}
