import type { NodeView } from "@rum-mesh/transport-http";
import { plural } from "../views/table";
import { call, findNode, labelOf, printJson } from "../web/client";
import {
  flashNode,
  type FlashOptions,
  type Image,
  Interrupted,
  isBad,
  isUnderWay,
  type Outcome,
  OUTCOMES,
} from "./node";

interface Result {
  readonly outcome: Outcome | "up-to-date" | "failed" | "not-tried";
  readonly error?: string;
}

const WORDS: Record<Result["outcome"], string> = {
  ...OUTCOMES,
  sent: "has the image, and restarts with it",
  restarted: "has restarted with the image",
  running: "runs the image",
  "up-to-date": "has the image already",
  failed: "failed",
  "not-tried": "was not tried",
};

/**
 * Updates nodes one after another. Until one has taken the image any failure stops the rest, and after that only a bad
 * image does. Nodes that have it are passed over, so the same command resumes.
 */
export async function flashFleet(
  nodes: readonly NodeView[],
  image: Image,
  options: FlashOptions,
): Promise<void> {
  const results: (Result & Pick<NodeView, "address" | "eui64" | "name">)[] = [];
  let stop: string | undefined;
  let isProved = false;
  for (const [i, node] of nodes.entries()) {
    const label = labelOf(node);
    if (stop === undefined) console.error(`${label}, ${i + 1} of ${nodes.length}:`);
    let result: Result = { outcome: "not-tried" };
    try {
      if (stop === undefined) result = await update(await findNode(options, node.eui64), image, options);
      if (isBad(result.outcome)) stop = `Stopped, because ${label} ${WORDS[result.outcome]}`;
      isProved ||= stop === undefined;
    } catch (error) {
      result = { outcome: "failed", error: (error as Error).message };
      if (error instanceof Interrupted) stop = "Interrupted. The same command resumes";
      else if (!isProved) stop = `Stopped, because the first node, ${label}, did not take the image`;
    }
    results.push({ address: node.address, eui64: node.eui64, name: node.name, ...result });
    if (!options.json)
      console.log(`${label} ${WORDS[result.outcome]}${result.error ? `: ${result.error}` : ""}`);
  }
  if (options.json) printJson(results);
  const failed = results.filter(({ outcome }) => outcome === "failed").length;
  if (stop ?? failed)
    throw new Error(stop ?? `${plural(failed, "node")} failed. The same command tries again`);
}

async function update(node: NodeView, image: Image, options: FlashOptions): Promise<Result> {
  if (!isUnderWay(node, image) && (await hasImage(node, image, options))) return { outcome: "up-to-date" };
  const { outcome, reason } = await flashNode(node, image, options);
  return { outcome, error: reason };
}

/** The node's word counts. For one that cannot tell, the coordinator's record of the last upload does. */
async function hasImage({ eui64, upload }: NodeView, image: Image, options: FlashOptions): Promise<boolean> {
  const isRecorded = upload?.digest === image.digest && upload.outcome !== null && !isBad(upload.outcome);
  if (upload?.outcome === "sent") return isRecorded;
  const { state, digest } = await call<{ state: string; digest?: string }>(
    options,
    "GET",
    `nodes/${eui64}/image`,
  );
  return state === "running" ? digest === image.firmware : isRecorded;
}
