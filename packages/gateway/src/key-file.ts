import { rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { log } from "@rum-mesh/host";
import type { ServedNode } from "@rum-mesh/transport-http";

const RETRY_MS = 5000;

/**
 * Once the key has been changed, keeps it in the data folder for nodes that are added. No answer of the API holds it.
 * A write that fails is tried again, since the file that stays would hold a key that no longer works.
 *
 * @returns What ends that.
 */
export function keepKeyFile({ coordinator }: ServedNode, configured: Uint8Array, folder: string): () => void {
  const file = join(folder, "current.key");
  let writing = Promise.resolve();
  let isFailing = false;

  async function write(): Promise<void> {
    const key = Buffer.from(coordinator.keys?.current ?? configured);
    if (key.equals(configured)) return;
    try {
      await writeFile(`${file}.partial`, `${key.toString("hex")}\n`, { mode: 0o600 });
      await rename(`${file}.partial`, file);
      isFailing = false;
      log(`the network's key has been changed: a new node needs ${file}`);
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
