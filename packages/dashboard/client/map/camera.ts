import type { Point } from "./layout";

/** Which part of the plane is in sight. */
export class Camera {
  width = 0;
  height = 0;
  /** Pixels for each unit of the plane. */
  scale = 1;
  /** Until the user pans or zooms, the whole network is kept in sight. */
  isFitting = true;

  #centre: Point = [0, 0];

  toScreen([x, y]: Point): Point {
    return [
      (x - this.#centre[0]) * this.scale + this.width / 2,
      (y - this.#centre[1]) * this.scale + this.height / 2,
    ];
  }

  toPlane([x, y]: Point): Point {
    return [
      (x - this.width / 2) / this.scale + this.#centre[0],
      (y - this.height / 2) / this.scale + this.#centre[1],
    ];
  }

  /** Whether a point of the screen is in sight, or within `margin` of that. */
  sees([x, y]: Point, margin: number): boolean {
    return x > -margin && y > -margin && x < this.width + margin && y < this.height + margin;
  }

  pan(dx: number, dy: number): void {
    this.#centre = [this.#centre[0] - dx / this.scale, this.#centre[1] - dy / this.scale];
    this.isFitting = false;
  }

  /** Zooms about a point of the screen, which stays where it is. */
  zoom(factor: number, about: Point = [this.width / 2, this.height / 2]): void {
    const fixed = this.toPlane(about);
    this.scale = Math.min(500, Math.max(1e-4, this.scale * factor));
    const [x, y] = this.toScreen(fixed);
    this.pan(about[0] - x, about[1] - y);
  }

  fit(points: readonly Point[], maxScale: number): void {
    if (points.length === 0) return;
    const [xs, ys] = [points.map(([x]) => x), points.map(([, y]) => y)];
    const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
    const room = (size: number, margin: number) => Math.max(size / 2, size - 2 * margin);
    this.#centre = [(left + right) / 2, (top + bottom) / 2];
    this.scale = Math.min(
      maxScale,
      room(this.width, points.length > 50 ? 24 : 64) / (right - left),
      room(this.height, points.length > 50 ? 68 : Math.min(124, this.height / 4.5)) / (bottom - top),
    );
  }
}
