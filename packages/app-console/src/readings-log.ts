import { type Reading, readingsCsv } from "@rum-mesh/app-sensor";
import type { LogFile, LogFiles } from "./api";
import { causeOf } from "./format";

/** No folders, and nothing hidden. */
const FILE_NAME = /^[\p{L}\p{N}][\p{L}\p{N} ._-]{0,63}$/u;

/** The node's one log of readings, which all terminals share and which outlasts them. */
export class ReadingsLog {
  name = "readings.csv";
  #file: LogFile | undefined;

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
    if (file.empty) this.#write(readingsCsv([]));
  }

  stop(): void {
    const file = this.#file;
    this.#file = undefined;
    file?.close();
  }

  add(reading: Reading): void {
    if (this.#file) this.#write(readingsCsv([reading], { header: false }));
  }

  #write(text: string): void {
    try {
      this.#file?.write(text);
    } catch (error) {
      this.warn(`The readings log ${this.name} has stopped: ${causeOf(error)}`);
      this.stop();
    }
  }
}
