import { readFile, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { log } from "@rum-mesh/host";
import type { ServedNode } from "@rum-mesh/transport-http";

const RETRY_MS = 5000;

/**
 * Keeps the key in the data folder unless it is the one that was given, for `rum decode` and nodes that are not paired.
 * No answer of the API holds it.
 * A write that fails is tried again, since the file that stays would hold a key that no longer works.
 *
 * @returns What ends that.
 */
export function keepKeyFile(
  { coordinator }: ServedNode,
  configured: Uint8Array | undefined,
  folder: string,
): () => void {
  const file = join(folder, "current.key");
  let writing = Promise.resolve();
  let isFailing = false;

  async function write(): Promise<void> {
    const key = Buffer.from(coordinator.keys?.current ?? []);
    const text = `${key.toString("hex")}\n`;
    if (key.length === 0 || configured?.every((byte, i) => byte === key[i])) return;
    if (text === (await readFile(file, "utf8").catch(() => ""))) return;
    try {
      await writeFile(`${file}.partial`, text, { mode: 0o600 });
      await rename(`${file}.partial`, file);
      isFailing = false;
      log(`the network's key is now in ${file}`);
    } catch (error) {
      if (!isFailing) log(`warning: cannot write ${file}, and will keep trying: ${(error as Error).message}`);
      isFailing = true;
    }
  }

  function update(): void {
    writing = writing.then(write);
  }

  const unsubscribe = coordinator.on("newKey", update);
  const retry = setInterval(() => isFailing && update(), RETRY_MS).unref();
  update();
  return () => {
    unsubscribe();
    clearInterval(retry);
  };
}
