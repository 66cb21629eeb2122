// Reads a file of pairing codes: a code on each line, with a name if it is to have one.
import { printable } from "@rum-mesh/bytes";
import { readText } from "@rum-mesh/config-file";
import { parsePairingCode } from "@rum-mesh/mac";
import { dsvFormat } from "d3-dsv";
import { attempt, UsageError } from "../errors";

const MAX_NAME_LENGTH = 64;
const HEADINGS = { code: /^(pairing[ _-]?)?codes?$/i, name: /^(node[ _-]?)?names?$/i };

export interface Entry {
  readonly code: string;
  readonly name: string | undefined;
}

/** @throws UsageError that names the line, and never shows a code. */
export async function readCodes(file: string): Promise<Entry[]> {
  const lines = (await readText(file))
    .split(/\r\n?|\n/)
    .map((text, i) => ({ text, number: i + 1 }))
    .filter(({ text }) => /[^\s,;"]/.test(text) && !text.trimStart().startsWith("#"));
  const isHeading = (cell: string) => HEADINGS.code.test(cell);
  const header = lines.find(({ text }) => cellsOf(text, separatorOf(text)).some(isHeading));
  const headings = header && cellsOf(header.text, separatorOf(header.text));
  const [codeAt, nameAt] = headings
    ? [headings.findIndex(isHeading), headings.findIndex((cell) => HEADINGS.name.test(cell))]
    : [0, 1];

  const entries = new Map<string, Entry & { number: number }>();
  for (const { text, number } of lines) {
    const where = `${file}:${number}: `;
    const cells = cellsOf(text, separatorOf(header?.text ?? text));
    if (header && number <= header.number) {
      // A title may stand above the header, but a code there must not be passed over.
      if (cells.some(isCode)) throw new UsageError(`${where}this code stands above the header`);
      continue;
    }
    const code = attempt(() => parsePairingCode(cells[codeAt] ?? ""), where);
    if (cells.slice(headings?.length ?? 2).some(Boolean))
      throw new UsageError(
        `${where}it has too many columns: put a name with a comma in quotes, or add a header with code and name`,
      );
    const name = cells[nameAt] === "" ? undefined : cells[nameAt];
    attempt(() => checkName(name), where);
    const earlier = entries.get(code);
    if (earlier)
      throw new UsageError(`${where}line ${earlier.number} has the same code, and each is for one node`);
    entries.set(code, { code, name, number });
  }
  if (entries.size === 0) throw new UsageError(`${file} has no pairing code`);
  return Array.from(entries.values(), ({ code, name }) => ({ code, name }));
}

export function isCode(text: string): boolean {
  try {
    return Boolean(parsePairingCode(text));
  } catch {
    return false;
  }
}

/** As the network would, but before it has been given the first code of the list. */
function checkName(name = ""): void {
  // A name is shown to all, so a code must not become one.
  if (isCode(name)) throw new RangeError("it has two codes: give each a line of its own");
  if (name.length > MAX_NAME_LENGTH || printable(name) !== name)
    throw new RangeError(`a name has up to ${MAX_NAME_LENGTH} characters, and no control characters`);
}

function separatorOf(line: string): string {
  return /[,;\t|]/.exec(line.replace(/"[^"]*"/g, ""))?.[0] ?? ",";
}

function cellsOf(line: string, separator: string): string[] {
  // A quote after a space is one all the same.
  const tight = line.replace(/(^|[,;\t|]) +"/g, '$1"');
  return (dsvFormat(separator).parseRows(tight)[0] ?? []).map((cell) => cell.trim());
}
