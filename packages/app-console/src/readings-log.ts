import { causeOf } from "@rum-mesh/core";
import { MAIN_POINT, type PointReading, pointsCsv } from "@rum-mesh/points";
import type { LogFile, LogFiles } from "./api";

/** No folders, and nothing hidden. */
const FILE_NAME = /^[\p{L}\p{N}][\p{L}\p{N} ._-]{0,63}$/u;

/**
 * The node's one log of readings, which all terminals share and which outlasts them. `NAME.csv` has the values of
 * each main point. All other points need a further column, and go to `NAME-points.csv`.
 */
export class ReadingsLog {
  name = "readings.csv";
  #file: LogFile | undefined;
  #points: LogFile | undefined;

  constructor(
    private readonly files: LogFiles,
    private readonly warn: (message: string) => void,
  ) {}

  get running(): boolean {
    return this.#file !== undefined;
  }

  /** If the file cannot be opened, the log goes on as it was. */
  start(wanted = this.name): void {
    const stem = wanted.replace(/\.csv$/i, "");
    if (!FILE_NAME.test(stem))
      throw new RangeError("A file name has up to 64 letters, digits, spaces, dots, dashes and underscores");
    const file = this.files.open(`${stem}.csv`);
    this.stop();
    this.name = `${stem}.csv`;
    this.#file = file;
    if (file.empty) this.#writing(() => file.write(pointsCsv([], { point: false })));
  }

  stop(): void {
    const open = [this.#file, this.#points];
    this.#file = this.#points = undefined;
    for (const file of open) file?.close();
  }

  add(reading: PointReading): void {
    const file = this.#file;
    if (!file) return;
    this.#writing(() => {
      if (reading.point === MAIN_POINT)
        return file.write(pointsCsv([reading], { header: false, point: false }));
      const isFirst = !this.#points;
      this.#points ??= this.files.open(this.name.replace(/\.csv$/, "-points.csv"));
      this.#points.write(pointsCsv([reading], { header: isFirst && this.#points.empty }));
    });
  }

  #writing(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.warn(`The readings log ${this.name} has stopped: ${causeOf(error)}`);
      this.stop();
    }
  }
}
