import { randomBytes } from "node:crypto";
import { writeFile } from "node:fs/promises";
import { Command } from "commander";
import { UsageError } from "../errors";

const KEY_BYTES = 16;
const CAUSES: Record<string, string> = {
  EEXIST: "it exists, and a network may depend on it. Name another file",
  ENOENT: "its folder does not exist",
  EACCES: "you may not write there",
};

export function keygenCommand(): Command {
  return new Command("keygen")
    .description("make a network key, which also serves as a token")
    .argument("[file]", "a new file that only you can read (default: standard output)")
    .action(keygen);
}

async function keygen(file: string | undefined): Promise<void> {
  const key = randomBytes(KEY_BYTES).toString("hex");
  if (file === undefined) {
    console.log(key);
    return;
  }
  await writeFile(file, `${key}\n`, { flag: "wx", mode: 0o600 }).catch((error: unknown) => {
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw new UsageError(`Cannot write the key to ${file}: ${CAUSES[code] ?? message}`, { cause: error });
  });
  console.error(`Wrote ${file}. Give it to every node with --key-file.`);
}
