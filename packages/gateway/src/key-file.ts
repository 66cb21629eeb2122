import { rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { log } from "@rum-mesh/host";
import type { ServedNode } from "@rum-mesh/transport-http";

/** Once the key has been changed, keeps it in the data folder for nodes that are added. No answer of the API holds it. */
export function keepKeyFile({ coordinator }: ServedNode, configured: Uint8Array, folder: string): void {
  const file = join(folder, "current.key");
  let writing = Promise.resolve();
  function write(): void {
    const key = Buffer.from(coordinator.keys?.current ?? configured);
    if (key.equals(configured)) return;
    writing = writing
      .then(() => writeFile(`${file}.partial`, `${key.toString("hex")}\n`, { mode: 0o600 }))
      .then(() => rename(`${file}.partial`, file))
      .then(
        () => log(`the network's key has been changed: a new node needs ${file}`),
        (error: unknown) => log(`warning: cannot write ${file}: ${(error as Error).message}`),
      );
  }
  coordinator.on("newKey", write);
  write();
}
