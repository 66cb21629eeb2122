import { SourceMap, type SourceMapPayload } from "node:module";
import { isAbsolute, relative } from "node:path";

/** A file as its author knows it, and a line from 1. */
export interface Place {
  readonly file: string;
  readonly line?: number;
}

/** Leads from compiled code back to the lines that people wrote. */
export class Places {
  #lookup: SourceMap | undefined;

  /**
   * @param scripts What stack traces may call the compiled code.
   * @param map Has a name for each of the user's files, and an empty one for any other.
   */
  constructor(
    private readonly scripts: readonly string[],
    private readonly map: SourceMapPayload,
  ) {}

  /** The innermost line of the user's own that led to an error, or else that of a package which they installed. */
  ofError(error: unknown): Place | undefined {
    const stack = error instanceof Error ? String(error.stack) : "";
    const lookup = (this.#lookup ??= new SourceMap(this.map));
    const places = this.scripts
      .flatMap((script) => stack.split(`${script}:`).slice(1))
      .flatMap((rest) => {
        const [line = 0, column = 0] = rest.split(":", 2).map((digits) => parseInt(digits) - 1);
        const entry = lookup.findEntry(line, column);
        return "originalSource" in entry && entry.originalSource
          ? { file: shown(entry.originalSource), line: entry.originalLine + 1 }
          : [];
      });
    return places.find(({ file }) => !file.includes("node_modules")) ?? places[0];
  }

  /** Where a file says something that is only data by the time that it is found wrong. */
  ofText(file: string, pattern: RegExp): Place {
    const text = this.#textOf(file);
    const match = pattern.exec(text);
    return { file: shown(file), line: match ? lineAt(text, match.index) : undefined };
  }

  /** Where a plugin is defined: the line of this key that is nearest to its name. */
  ofPlugin(file: string, name: string, key = "name"): Place {
    const naming = new RegExp(`\\bname["']?\\s*:\\s*["'\`]${name.replace(/\W/g, "\\$&")}["'\`]`);
    const home = [file, ...this.map.sources].find((each) => naming.test(this.#textOf(each))) ?? file;
    const text = this.#textOf(home);
    const named = Math.max(0, text.search(naming));
    const keys = [...text.matchAll(new RegExp(`\\b${key}["']?\\s*[:,(]`, "g"))].map(({ index }) => index);
    const [nearest] = keys.sort((a, b) => Math.abs(a - named) - Math.abs(b - named));
    return { file: shown(home), line: nearest === undefined ? undefined : lineAt(text, nearest) };
  }

  #textOf(file: string): string {
    return this.map.sourcesContent[this.map.sources.indexOf(file)] ?? "";
  }
}

function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split(/\r\n?|\n/).length;
}

/** A path from the current folder, if it leads into that. */
export function shown(file: string): string {
  if (!isAbsolute(file)) return file;
  const path = relative(".", file);
  return path.startsWith("..") ? file : path;
}
