import {
  appendFileSync,
  closeSync,
  fsyncSync,
  mkdirSync,
  openSync,
  renameSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import type { Flash } from "@rum-mesh/hal";

/** Flash whose committed image is the plain file `NODE.bin`. Its spare slot is `NODE.spare`. */
export function fileFlash(folder: string, node: string, capacity: number, restart: () => void): Flash {
  // A node's name is any text, and must not lead out of the folder.
  const name = node.replace(/[^\p{L}\p{N}_ -]/gu, (sign) => `%${(sign.codePointAt(0) ?? 0).toString(16)}`);
  const spare = join(folder, `${name}.spare`);
  /** Undefined while the spare slot holds what an earlier run left. */
  let used: number | undefined;

  function erase(): number {
    mkdirSync(folder, { recursive: true });
    writeFileSync(spare, "");
    return (used = 0);
  }

  return {
    capacity,
    erase,
    append(bytes) {
      const length = (used ?? erase()) + bytes.length;
      if (length > capacity) throw new RangeError(`A slot holds at most ${capacity} bytes`);
      appendFileSync(spare, bytes);
      used = length;
    },
    commit() {
      if (used === undefined) erase();
      const descriptor = openSync(spare, "r+");
      fsyncSync(descriptor);
      closeSync(descriptor);
      renameSync(spare, join(folder, `${name}.bin`));
      used = undefined;
    },
    restart,
  };
}
