import { type ChildProcessByStdio, spawn } from "node:child_process";
import { readFile } from "node:fs/promises";
import type { Readable, Writable } from "node:stream";
import { attempt } from "./attributes";

/** Under the 10 s for which a node waits, so that the reason names the file. */
const PATIENCE_MS = 8000;
const MAX_BYTES = 4096;
/** For each line of input, which may name another file: the bytes or the error, and then a line with the status. */
const LOOP = `while IFS= read -r f; do head -c ${MAX_BYTES} -- "\${f:-$1}" 2>&1; printf '\\n#status %d\\n' $?; done`;
const END = /\n#status (\d+)\n$/;

/**
 * Reads one file again and again, through a shell of its own. A driver can block for a second, or for ever. In Node's
 * four threads for files that would also stop the serial port of a dongle, and the process from ending.
 */
export class FileReader {
  #shell: ChildProcessByStdio<Writable, Readable, null> | undefined;

  constructor(private readonly path: string) {}

  /** One at a time. @param other A file of the same device, to read in its place. */
  read(other?: string): Promise<Buffer> {
    return process.platform === "win32" ? readFile(other ?? this.path) : this.#ask(other);
  }

  close(): void {
    const { pid } = this.#shell ?? {};
    this.#shell?.stdout.destroy();
    this.#shell = undefined;
    if (pid !== undefined) attempt(() => process.kill(-pid, "SIGKILL"));
  }

  #ask(other = ""): Promise<Buffer> {
    const shell = (this.#shell ??= this.#start());
    return new Promise((resolve, reject) => {
      let bytes = Buffer.alloc(0);
      const end = (outcome: Buffer | Error): void => {
        clearTimeout(timer);
        shell.off("error", abandon).stdout.off("data", take).off("close", onClose);
        if (outcome instanceof Error) reject(outcome);
        else resolve(outcome);
      };
      const abandon = (error: Error): void => {
        end(error);
        if (this.#shell === shell) this.close();
      };
      const onClose = () => abandon(new Error("its reader has ended"));
      const take = (more: Buffer): void => {
        bytes = Buffer.concat([bytes, more]);
        const status = END.exec(bytes.toString("latin1"));
        if (!status) return;
        const content = bytes.subarray(0, status.index);
        end(
          status[1] === "0"
            ? content
            : new Error(content.toString().trim().split(": ").at(-1)?.toLowerCase()),
        );
      };
      const timer = setTimeout(
        () => abandon(new Error(`it did not answer in ${PATIENCE_MS / 1000} s`)),
        PATIENCE_MS,
      );
      shell.on("error", abandon).stdout.on("data", take).on("close", onClose);
      shell.stdin.write(`${other}\n`);
    });
  }

  #start(): ChildProcessByStdio<Writable, Readable, null> {
    // A service's own path may hold nothing but Node.js.
    const env = { PATH: ["/usr/bin", "/bin", process.env.PATH].filter(Boolean).join(":"), LC_ALL: "C" };
    const shell = spawn("/bin/sh", ["-c", LOOP, "rum-sensor", this.path], {
      env,
      detached: true,
      stdio: ["pipe", "pipe", "ignore"],
    });
    shell.stdin.on("error", () => undefined);
    shell.on("exit", () => this.#shell === shell && (this.#shell = undefined)).unref();
    return shell;
  }
}
