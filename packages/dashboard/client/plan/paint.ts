import type { Camera } from "../map/camera";
import type { Point } from "../map/layout";
import { circle, type Palette } from "../map/paint";
import { theme } from "../place";
import type { Coverage } from "./coverage";
import { draft, picture, plan } from "./state";
import { lengthOf } from "./tools";

/** Draws what lies under the network: the picture, the coverage, the walls and the line that is being drawn. */
export function paintBuilding(
  pen: CanvasRenderingContext2D,
  camera: Camera,
  palette: Palette,
  coverage: Coverage | undefined,
): void {
  const [{ walls = [], picture: placed } = {}, image, line] = [plan.value, picture.value, draft.value];
  if (placed && image) {
    const width = placed.width * camera.scale;
    pen.globalAlpha = theme.value === "dark" ? 0.35 : 0.6;
    pen.drawImage(
      image,
      ...camera.toScreen(placed.at),
      width,
      (width * image.naturalHeight) / image.naturalWidth,
    );
    pen.globalAlpha = 1;
  }
  if (coverage) {
    const [[left, top], [right, bottom]] = [camera.toScreen(coverage.from), camera.toScreen(coverage.to)];
    pen.drawImage(coverage.canvas, left, top, right - left, bottom - top);
  }

  // A wall is wider for a higher loss.
  const byWidth = new Map<number, Path2D>();
  for (const { from, to, loss } of walls) {
    const width = Math.min(7, 1 + Math.round(loss / 4));
    byWidth.set(
      width,
      segment(byWidth.get(width) ?? new Path2D(), camera.toScreen(from), camera.toScreen(to)),
    );
  }
  Object.assign(pen, { strokeStyle: palette.text, lineCap: "square" });
  for (const [width, path] of byWidth) {
    pen.lineWidth = width * Math.min(1, Math.max(0.3, camera.scale / 4));
    pen.stroke(path);
  }

  if (!line) return;
  const [from, to] = [camera.toScreen(line.from), camera.toScreen(line.to)];
  Object.assign(pen, {
    strokeStyle: palette.accent,
    fillStyle: palette.accent,
    lineWidth: 2,
    font: "600 13px system-ui",
    textAlign: "left",
  });
  pen.stroke(segment(new Path2D(), from, to));
  pen.fill(circle(circle(new Path2D(), from, 4), to, 4));
  pen.fillText(`${lengthOf(line).toFixed(1)} m`, to[0] + 10, to[1] - 10);
}

function segment(path: Path2D, from: Point, to: Point): Path2D {
  path.moveTo(...from);
  path.lineTo(...to);
  return path;
}
