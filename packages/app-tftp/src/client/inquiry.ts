import { toLatin1 } from "@rum-mesh/bytes";
import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, seconds } from "@rum-mesh/hal";
import type { Udp } from "@rum-mesh/ipv6";
import { decodeTftp, encodeTftp, STATUS_FILE, TFTP_PORT } from "../codec";
import type { ImageDescription } from "../firmware";
import { LINGER } from "../timing";
import type { RunningImage, UpdateOutcome } from "./api";

const PAUSE = seconds(2);

/** A node to ask. */
export interface Target {
  readonly address: string;
  readonly sleepPeriod: Microseconds;
}

/** When to ask, and which answer is the last. */
export interface Plan {
  readonly delay: Microseconds;
  readonly patience: Microseconds;
  readonly isFinal: (answer: RunningImage) => boolean;
}

/** Asks a node what it runs, again and again. The result ends that as if the node were silent. */
export function inquire(
  { clock, udp }: NodeContext & { udp: Udp },
  target: Target,
  { delay, patience, isFinal }: Plan,
  done: (answer: RunningImage) => void,
): () => void {
  const request = encodeTftp({ kind: "read-request", file: STATUS_FILE, mode: "octet", options: new Map() });
  const socket = udp.bind(0, ({ address, payload }) => {
    const answer = address === target.address ? answerOf(payload) : undefined;
    if (answer && isFinal(answer)) end(answer);
  });
  const next = clock.timer(() => {
    socket.send(target.address, TFTP_PORT, request);
    next.start(Math.max(PAUSE, target.sleepPeriod));
  });
  const deadline = clock.timer(() => end({ state: "silent" }));
  function end(answer: RunningImage): void {
    next.stop();
    deadline.stop();
    socket.close();
    done(answer);
  }
  next.start(delay);
  deadline.start(delay + patience + 2 * target.sleepPeriod);
  return () => end({ state: "silent" });
}

/** The plan for a node that has just taken an image. */
export function afterUpload(patience: Microseconds): Plan {
  return { delay: LINGER + PAUSE / 2, patience, isFinal: ({ state }) => state !== "restarting" };
}

export function outcomeOf({ state, digest }: RunningImage, image: ImageDescription): UpdateOutcome {
  if (state === "silent") return state;
  if (state === "running" && image.digest !== undefined)
    return digest === image.digest ? "running" : "rolled-back";
  return "restarted";
}

function answerOf(payload: Uint8Array): RunningImage | undefined {
  const packet = decodeTftp(payload);
  if (packet.kind !== "data") return undefined;
  const [word, digest = "", ...words] = toLatin1(packet.bytes).trim().split(" ");
  if (word !== "running") return { state: word === "restarting" ? word : "unknown" };
  return {
    state: word,
    ...(/^[\da-f]{64}$/.test(digest) && { digest }),
    ...(words.length > 0 && { failure: words.join(" ") }),
  };
}
