import { inspectPicture, MAX_PICTURE_BYTES } from "@rum-mesh/floor-plan";
import { request } from "../api";
import { imageAt } from "./state";

const MAX_FILE_BYTES = 32 * 2 ** 20;
/** In pixels: the longer side of a picture that has to be drawn anew, in the order in which they are tried. */
const SIDES = [4096, 2400, 1400];

/** Sends a file as it is if the server takes that. Any other picture that the browser can show is first made a PNG or JPEG. */
export async function uploadPicture(file: File): Promise<void> {
  if (file.size > MAX_FILE_BYTES)
    throw new Error(`A picture may have at most ${MAX_FILE_BYTES / 2 ** 20} MiB.`);
  const image = await imageAt(await urlOf(file)).catch(() => {
    throw new Error(
      "That is not a picture. Give a PNG, JPEG, WebP or SVG file; save a PDF as one of those first.",
    );
  });
  await request("plan/picture", { method: "PUT", body: (await isFit(file)) ? file : await redrawn(image) });
}

async function isFit(file: File): Promise<boolean> {
  try {
    inspectPicture(new Uint8Array(await file.arrayBuffer()));
    return true;
  } catch {
    return false;
  }
}

function urlOf(file: File): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result as string);
    reader.onerror = () => reject(new Error("The file cannot be read."));
    reader.readAsDataURL(file);
  });
}

async function redrawn(image: HTMLImageElement): Promise<Blob> {
  const { naturalWidth: width, naturalHeight: height, src } = image;
  for (const side of SIDES) {
    // A drawing has no size of its own to keep to.
    const scale = Math.min(side / Math.max(width, height), src.startsWith("data:image/svg") ? Infinity : 1);
    const canvas = new OffscreenCanvas(Math.ceil(width * scale), Math.ceil(height * scale));
    const pen = canvas.getContext("2d") as OffscreenCanvasRenderingContext2D;
    pen.fillStyle = "#fff";
    pen.fillRect(0, 0, canvas.width, canvas.height);
    pen.drawImage(image, 0, 0, canvas.width, canvas.height);
    for (const type of ["image/png", "image/jpeg"]) {
      const blob = await canvas.convertToBlob({ type, quality: 0.85 });
      if (blob.size <= MAX_PICTURE_BYTES) return blob;
    }
  }
  throw new Error("That picture is too detailed to keep. Make it smaller.");
}
