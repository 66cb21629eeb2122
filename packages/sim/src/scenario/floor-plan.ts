import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { MAX_PICTURE_BYTES, pictureFromUrl, pictureUrl } from "@rum-mesh/floor-plan";

/**
 * A floor plan's picture as a `data:` URL, so that the scenario can be saved elsewhere.
 *
 * @throws An error whose message says what is wrong with it.
 */
export function readPicture(image: string, folder: string): string {
  if (image.startsWith("data:")) return pictureUrl(pictureFromUrl(image));
  const file = resolve(folder, image);
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile()) throw new RangeError(`there is no file ${file}`);
  if (stats.size > MAX_PICTURE_BYTES)
    throw new RangeError(`${file} has more than ${MAX_PICTURE_BYTES / 2 ** 20} MiB: make it smaller`);
  return pictureUrl(readFileSync(file));
}
