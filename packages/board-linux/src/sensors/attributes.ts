// Files that the kernel answers from its memory, such as a device's name. Those never block.
import { readFileSync } from "node:fs";
import { join } from "node:path";

export function textIn(folder: string, file: string): string | undefined {
  return attempt(() => readFileSync(join(folder, file), "utf8").trim());
}

export function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
