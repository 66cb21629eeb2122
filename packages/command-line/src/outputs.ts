// The one guard for every file that a command writes at the user's word.
import { type BigIntStats, closeSync, openSync, readSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { textOf } from "@rum-mesh/config-file";
import { UsageError } from "./errors";

/** A key in PEM can follow some lines of text. */
const HEAD_LENGTH = 4096;
/** SQLite makes and removes the further files as it goes, so their names are taken even while they are not there. */
const DATABASE_NAME = /^rum\.(lock|db(-wal|-shm|-journal)?)$/i;

/** What is known by its first bytes or its name. A plugin may import any program. */
const KINDS = {
  key: (text: string) =>
    /^(0x)?[\da-f]{32}$/i.test(text.replace(/[\s:-]/g, "")) || /^-----BEGIN /m.test(text),
  database: (text: string) => text.startsWith("SQLite format 3\0"),
  backup: (text: string) => text.startsWith("RUMBAK", 1),
  program: (_: string, name: string) => /\.[cm]?[jt]sx?$/i.test(name),
};

/** Files by what the user knows them as, such as `--pcap`. One that was not asked for is undefined. */
export type Outputs = Readonly<Record<string, string | undefined>>;

/** What {@link checkOutputs} has to know of the command. */
export interface OutputOptions {
  /** The files that it reads. */
  readonly inputs?: readonly (string | undefined)[];
  /** What it writes, if that is of a kind which other commands must not replace. */
  readonly writes?: "backup" | "program";
}

/**
 * Refuses outputs that would replace a key, a database, a backup, a program, an input or each other, under whatever name or
 * link. Call it before any work. Devices, pipes and `-` pass.
 *
 * @throws UsageError that names the option and what would be lost.
 */
export function checkOutputs(outputs: Outputs, { inputs = [], writes }: OutputOptions = {}): void {
  const taken = new Map<string, string>();
  for (const [option, file] of Object.entries(outputs)) {
    if (file === undefined || file === "-" || statOf(file)?.isFile() === false) continue;
    const other = taken.get(identityOf(file));
    if (other !== undefined)
      throw new UsageError(`${other} and ${option} both name ${file}: give each its own file`);
    taken.set(identityOf(file), option);
    const loss = lossAt(
      file,
      [process.argv[1], ...inputs].filter((input) => input !== undefined),
      writes,
    );
    if (loss !== undefined)
      throw new UsageError(`${option} would replace ${file}, ${loss}: name another file`);
  }
}

function lossAt(
  file: string,
  inputs: readonly string[],
  writes: OutputOptions["writes"],
): string | undefined {
  const path = realPath(file);
  if (DATABASE_NAME.test(basename(path))) return "which is part of a database";
  if (!statOf(file)) return undefined;
  if (inputs.some((input) => identityOf(input) === identityOf(file))) return "which this command reads";
  const text = textOf(headOf(file));
  for (const [kind, matches] of Object.entries(KINDS))
    if (kind !== writes && matches(text, path)) return `which is a ${kind}`;
  return undefined;
}

/** The same for all names of one file. */
function identityOf(file: string): string {
  const stats = statOf(file);
  return stats?.ino ? `${stats.dev}:${stats.ino}` : realPath(file);
}

function realPath(file: string): string {
  const path = resolve(file);
  try {
    return realpathSync(path);
  } catch {
    return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
  }
}

/** What cannot be looked at fails when it is written, with its own cause. */
function statOf(file: string): BigIntStats | undefined {
  try {
    return statSync(file, { bigint: true });
  } catch {
    return undefined;
  }
}

function headOf(file: string): Uint8Array {
  const head = new Uint8Array(HEAD_LENGTH);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, "r");
    return head.subarray(0, readSync(descriptor, head));
  } catch {
    // As a device's control, which can only be written.
    return head.subarray(0, 0);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
