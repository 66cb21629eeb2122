import { setTimeout as sleep } from "node:timers/promises";
import { printable } from "@rum-mesh/bytes";
import type { NodeView } from "@rum-mesh/transport-http";
import { plural } from "../views/table";
import { call, type ClientOptions, findNode, labelOf, mentionSleep } from "../web/client";

const POLL_MS = 200;
const BAR_WIDTH = 30;

export interface FlashOptions extends ClientOptions {
  readonly capacity?: number;
  readonly wait: boolean;
}

export interface Image {
  readonly bytes: Uint8Array;
  /** The SHA-256 of the file. */
  readonly digest: string;
  /** That of the firmware in it. */
  readonly firmware: string | undefined;
}

export type Outcome = NonNullable<NonNullable<NodeView["upload"]>["outcome"]>;

/** The user has pressed Ctrl-C. */
export class Interrupted extends Error {}

/** Sends a node the image, or watches if that is under way. Gives what became of it, and the seconds that sending took. */
export async function flashNode(
  node: NodeView,
  image: Image,
  options: FlashOptions,
): Promise<{ outcome: Outcome; seconds: number; reason: string | undefined }> {
  const path = `nodes/${node.eui64}/image`;
  const query = options.capacity === undefined ? "" : `?capacity=${options.capacity}`;
  const began = performance.now();
  let { upload } = node;
  mentionSleep(node);
  if (!isUnderWay(node, image))
    ({ upload } = await call<NodeView>(options, "POST", path + query, image.bytes));

  const interruption = new AbortController();
  const interrupt = () => interruption.abort();
  const poll = async () => {
    await sleep(POLL_MS);
    if (!interruption.signal.aborted) return (await findNode(options, node.eui64)).upload;
    await call(options, "DELETE", path);
    throw new Interrupted(
      upload?.state === "sending" ? "The upload was cancelled" : `${labelOf(node)} goes on unwatched`,
    );
  };
  process.once("SIGINT", interrupt);
  try {
    const show = progressBar(image.bytes.length);
    try {
      for (; upload?.state === "sending"; upload = await poll()) show(upload.sent);
      show(upload?.sent ?? 0);
    } finally {
      if (process.stderr.isTTY) process.stderr.write("\n");
    }
    const seconds = Math.round((performance.now() - began) / 100) / 10;
    if (options.wait && upload?.outcome === "awaited")
      console.error(`Waiting for ${labelOf(node)} to restart.`);
    while (options.wait && upload?.outcome === "awaited") upload = await poll();
    if (!upload?.outcome) throw new Error(printable(upload?.error ?? "The network has restarted"));
    return { outcome: upload.outcome, seconds, reason: upload.error ? printable(upload.error) : undefined };
  } finally {
    process.off("SIGINT", interrupt);
  }
}

export function isUnderWay({ upload }: NodeView, { digest }: Image): boolean {
  return upload?.digest === digest && (upload.state === "sending" || upload.outcome === "awaited");
}

/** Each follows a node's name. */
export const OUTCOMES: Record<Outcome, string> = {
  awaited: "restarts with them",
  sent: "restarts with them",
  restarted: "has restarted with them",
  running: "runs them",
  "rolled-back": "has rolled back: the image did not start, or did not rejoin",
  silent: "has not come back since it took the image",
};

export const isBad = (outcome: string): boolean => outcome === "rolled-back" || outcome === "silent";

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
