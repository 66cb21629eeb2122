import { createHash } from "node:crypto";
import { appendFileSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { makeDirectory, PARTIAL, publishFile, readVersioned, replaceFile } from "../files";

const FORMAT = 1;
const IMAGE_NAME = /^[0-9a-f]{64}\.mjs$/;

/** The names of the images in use. Each is its file's SHA-256, so that no name ever changes its meaning. */
export interface SlotState {
  /** The one that has proved itself. With none, the installed program runs. */
  readonly current?: string;
  /** One that has been committed, and has yet to prove itself. */
  readonly next?: string;
  /** Whether `next` has had its one start. */
  readonly started?: boolean;
  /** Why the last `next` was rolled back. */
  readonly failure?: string | undefined;
}

/** A directory of images, and one small file that says which is which. Replacing that file is what switches. */
export class Slots {
  readonly #stateFile: string;
  readonly #spareFile: string;
  readonly #key: string;

  constructor(
    readonly directory: string,
    publicKey: Uint8Array,
  ) {
    makeDirectory(directory);
    this.#stateFile = join(directory, "slots.json");
    this.#spareFile = join(directory, `spare${PARTIAL}`);
    this.#key = Buffer.from(publicKey).toString("hex");
  }

  /** Images that came in under another key count for nothing. */
  get state(): SlotState {
    if (!existsSync(this.#stateFile)) return {};
    const { key, current, next, started, failure } = readVersioned(this.#stateFile, FORMAT);
    if (key !== this.#key) return {};
    return {
      current: imageName(current),
      next: imageName(next),
      started: started === true,
      failure: typeof failure === "string" ? failure : undefined,
    };
  }

  set state(state: SlotState) {
    replaceFile(this.#stateFile, `${JSON.stringify({ format: FORMAT, key: this.#key, ...state })}\n`);
    for (const name of readdirSync(this.directory)) {
      if (IMAGE_NAME.test(name) && name !== state.current && name !== state.next) rmSync(this.pathOf(name));
    }
  }

  pathOf(name: string): string {
    return join(this.directory, name);
  }

  /** Empty for a file that is no image. */
  digestOf(path: string): Uint8Array {
    return Buffer.from(IMAGE_NAME.test(basename(path)) ? basename(path, ".mjs") : "", "hex");
  }

  isIntact(name: string): boolean {
    return existsSync(this.pathOf(name)) && nameFor(this.pathOf(name)) === name;
  }

  erase(): void {
    writeFileSync(this.#spareFile, "", { mode: 0o600 });
  }

  append(bytes: Uint8Array): void {
    appendFileSync(this.#spareFile, bytes);
  }

  commit(): void {
    const next = nameFor(this.#spareFile);
    publishFile(this.#spareFile, this.pathOf(next));
    this.state = { current: this.state.current, next };
  }
}

function nameFor(path: string): string {
  return `${createHash("sha256").update(readFileSync(path)).digest("hex")}.mjs`;
}

function imageName(value: unknown): string | undefined {
  return typeof value === "string" && IMAGE_NAME.test(value) ? value : undefined;
}
