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

/** The largest picture. */
export const MAX_PICTURE_BYTES = 2 * 2 ** 20;
/** In pixels. A small file can unpack to more than a browser can hold. */
const MAX_SIDE = 8192;

const PNG = "\x89PNG\r\n\x1a\n\0\0\0\rIHDR";
const JPEG = "\xff\xd8\xff";
const DATA_URL = /^data:image\/(?:png|jpeg);base64,/;

/**
 * Tells a picture's type and its size in pixels, by its content. Only formats that cannot hold script are taken.
 *
 * @throws RangeError if it is too large, or neither PNG nor JPEG.
 */
export function inspectPicture(bytes: Uint8Array): { type: string; width: number; height: number } {
  if (bytes.length > MAX_PICTURE_BYTES)
    throw new RangeError(`A floor plan may have at most ${MAX_PICTURE_BYTES / 2 ** 20} MiB`);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const start = String.fromCharCode(...bytes.subarray(0, PNG.length));
  const isPng = start === PNG && bytes.length >= PNG.length + 8;
  if (!isPng && !start.startsWith(JPEG)) throw new RangeError("A floor plan must be a PNG or JPEG picture");
  const [width, height] = isPng ? [view.getUint32(16), view.getUint32(20)] : sizeOfJpeg(view);
  if (width === 0 || height === 0) throw new RangeError("That picture is damaged");
  if (Math.max(width, height) > MAX_SIDE)
    throw new RangeError(
      `A floor plan may be at most ${MAX_SIDE} pixels wide and high, not ${width} by ${height}`,
    );
  return { type: isPng ? "image/png" : "image/jpeg", width, height };
}

/**
 * A picture as a `data:` URL.
 *
 * @throws RangeError as {@link inspectPicture} does.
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

/** From the first frame header (ITU-T T.81, B.2.2). Zeros if it has none. */
function sizeOfJpeg(view: DataView): [width: number, height: number] {
  for (let at = 2; at + 9 <= view.byteLength && view.getUint8(at) === 0xff;) {
    const marker = view.getUint8(at + 1);
    const isFrame = marker >> 4 === 0xc && ![0xc4, 0xc8, 0xcc].includes(marker);
    if (isFrame) return [view.getUint16(at + 7), view.getUint16(at + 5)];
    at += marker === 0xff ? 1 : 2 + view.getUint16(at + 2);
  }
  return [0, 0];
}
