import { imageDimensionsFromData } from "image-dimensions";
import type { Position } from "./walls";

/** A picture of a floor, and where it lies. It has no effect on the air. */
export interface FloorPlan {
  /** As a `data:` URL. */
  readonly image: string;
  /** Of its top left corner. */
  readonly at: Position;
  /** In metres. Its height follows. */
  readonly width: number;
}

/** The largest picture. @hidden */
export const MAX_PICTURE_BYTES = 2 * 2 ** 20;
/** In pixels. A small file can unpack to more than a browser can hold. */
const MAX_SIDE = 8192;

const DATA_URL = /^data:image\/(?:png|jpeg);base64,/;

/**
 * Tells a picture's type and its size in pixels, by its content. Only formats that cannot hold script are taken.
 *
 * @throws RangeError if it is too large, or neither PNG nor JPEG.
 * @hidden
 */
export function inspectPicture(bytes: Uint8Array): { type: string; width: number; height: number } {
  if (bytes.length > MAX_PICTURE_BYTES)
    throw new RangeError(`A floor plan may have at most ${MAX_PICTURE_BYTES / 2 ** 20} MiB`);
  const { type, width = 0, height = 0 } = imageDimensionsFromData(bytes) ?? {};
  if ((type !== "png" && type !== "jpeg") || width === 0 || height === 0)
    throw new RangeError("A floor plan must be a PNG or JPEG picture that is not damaged");
  if (Math.max(width, height) > MAX_SIDE)
    throw new RangeError(
      `A floor plan may be at most ${MAX_SIDE} pixels wide and high, not ${width} by ${height}`,
    );
  return { type: `image/${type}`, width, height };
}

/**
 * A picture as a `data:` URL.
 *
 * @throws RangeError as {@link inspectPicture} does.
 * @hidden
 */
export function pictureUrl(bytes: Uint8Array): string {
  const { type } = inspectPicture(bytes);
  let text = "";
  for (let at = 0; at < bytes.length; at += 4096)
    text += String.fromCharCode(...bytes.subarray(at, at + 4096));
  return `data:${type};base64,${btoa(text)}`;
}

/**
 * The inverse of {@link pictureUrl}.
 *
 * @throws RangeError if the URL holds no picture that {@link inspectPicture} takes.
 * @hidden
 */
export function pictureFromUrl(url: string): Uint8Array {
  let text = "";
  try {
    if (DATA_URL.test(url)) text = atob(url.replace(DATA_URL, ""));
  } catch {
    throw new RangeError("That picture is damaged: it is not base64");
  }
  const bytes = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
  inspectPicture(bytes);
  return bytes;
}
