import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** The folder in which the build has left every package, the sources of the three builds, and the template. */
export function sourcesFolder(): string {
  const folder = (path: string) => fileURLToPath(new URL(path, import.meta.url));
  // It lies in the open build, and this code is either there too or in the folder above.
  return existsSync(folder("sources")) ? folder("sources") : folder("open/sources");
}
