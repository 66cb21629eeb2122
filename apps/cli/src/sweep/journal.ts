import {
  appendFileSync,
  existsSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { attempt, cannot, UsageError } from "../errors";
import type { Axis } from "./arguments";
import type { Run } from "./plan";
import { type Figures, formatHeading, formatRow, readRows } from "./table";

/** The further files that a {@link Journal} writes, by what errors call them. */
export function draftsOf(file: string): Record<string, string> {
  return { "The journal of --csv": `${file}.partial`, "The draft of --csv": `${file}.whole` };
}

/** Keeps a sweep's rows in `FILE.partial` as they come, so that it can resume. `FILE` is written only when it is whole. */
export class Journal {
  readonly #partial: string;

  constructor(
    private readonly file: string,
    private readonly axes: readonly Axis[],
  ) {
    if (/\.(ya?ml|json)$/i.test(file))
      throw new UsageError(`--csv writes a table, and ${file} looks like a scenario`);
    if (statSync(file, { throwIfNoEntry: false })?.isFile() === false)
      throw new UsageError(`Cannot write ${file}: it is not a plain file`);
    this.#partial = `${file}.partial`;
  }

  /** Gives what an interrupted sweep has of these runs. The rows of another stay, in case that is resumed. */
  open(runs: readonly Run[]): Map<Run, Figures> {
    const partial = this.#partial;
    const text = existsSync(partial) ? this.#attempt(() => readFileSync(partial, "utf8")) : "";
    this.#attempt(() =>
      appendFileSync(partial, text === "" ? formatHeading(this.axes) : text.endsWith("\n") ? "" : "\n"),
    );
    return readRows(partial, runs).found;
  }

  add(run: Run, figures: Figures): void {
    this.#attempt(() => appendFileSync(this.#partial, formatRow(run, figures)));
  }

  close(rows: readonly (readonly [Run, Figures])[]): void {
    const [whole, text] = [
      `${this.file}.whole`,
      formatHeading(this.axes) + rows.map((row) => formatRow(...row)).join(""),
    ];
    this.#attempt(() => {
      writeFileSync(whole, text);
      renameSync(whole, this.file);
      rmSync(this.#partial, { force: true });
    });
  }

  #attempt<T>(action: () => T): T {
    return attempt(action, cannot("write", this.file));
  }
}
