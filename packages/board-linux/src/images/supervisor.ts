import { type ChildProcess, fork, type StdioOptions } from "node:child_process";
import { existsSync, realpathSync, rmSync, symlinkSync } from "node:fs";
import { createRequire } from "node:module";
import { constants } from "node:os";
import { join } from "node:path";
import { finished } from "node:stream/promises";
import { type Microseconds, seconds } from "@rum-mesh/hal";
import { realClock } from "../clock";
import { LastWords } from "./last-words";
import type { Slots } from "./slots";

/** Holds the supervisor's process ID, which tells its child apart from any other descendant. */
export const SUPERVISOR_VARIABLE = "RUM_SUPERVISOR";
/** What a child sends to be started anew. */
export const RESTART = "restart";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** From SIGTERM to SIGKILL. */
const GRACE = seconds(5);
const DRAIN_MS = 500;

export interface Supervision {
  readonly slots: Slots;
  readonly trial: Microseconds;
  readonly imageArguments: readonly string[];
  readonly notify: (message: string) => void;
}

/** The boot loader: it is the installed program, which no update replaces, and runs one child at a time. */
export class Supervisor {
  readonly #clock = realClock();
  readonly #killer = this.#clock.timer(() => this.#child?.kill("SIGKILL"));
  readonly #deadline = this.#clock.timer(() => this.#endTrial());
  #child: ChildProcess | undefined;
  /** How the image that was on trial has ended. */
  #failure: string | undefined;
  #stopping = false;
  #restarting = false;

  constructor(private readonly options: Supervision) {}

  /** @returns The exit status of the last child. */
  async run(): Promise<number> {
    const { slots } = this.options;
    const [, program = "", ...programArguments] = process.argv;
    linkModules(program, slots.directory);
    for (const signal of SIGNALS) process.on(signal, () => this.#stop());
    for (;;) {
      const image = this.#choose();
      const status = await (image === undefined
        ? this.#runChild(program, programArguments)
        : this.#runChild(slots.pathOf(image), this.options.imageArguments));
      if (this.#stopping || !(this.#restarting || slots.state.started)) return status;
    }
  }

  #choose(): string | undefined {
    const { slots, trial, notify } = this.options;
    const { current, next, started } = slots.state;
    if (next !== undefined && !started && slots.isIntact(next)) {
      // Before it runs, so that an image that takes the whole machine down gets no second start.
      slots.state = { current, next, started: true };
      notify(`Starting a new image, which has ${trial / 1e6} s to rejoin`);
      this.#deadline.start(trial);
      return next;
    }
    if (next !== undefined) {
      const failure = started
        ? (this.#failure ?? "the node stopped before it had rejoined")
        : "it is damaged";
      slots.state = { current, failure };
      notify(`The new image ${started ? "did not rejoin" : "is damaged"}: rolling back`);
    }
    if (current === undefined || slots.isIntact(current)) return current;
    notify(`The image ${slots.pathOf(current)} is damaged: running the installed program`);
    return undefined;
  }

  #runChild(path: string, childArguments: readonly string[]): Promise<number> {
    this.#restarting = false;
    const env = { ...process.env, [SUPERVISOR_VARIABLE]: String(process.pid) };
    this.#failure = undefined;
    const isOnTrial = this.#deadline.running;
    const stdio: StdioOptions = ["inherit", "inherit", isOnTrial ? "pipe" : "inherit", "ipc"];
    const child = (this.#child = fork(path, childArguments, { env, stdio }));
    const words = new LastWords();
    child.stderr?.setEncoding("utf8").on("data", (text: string) => {
      words.add(text);
      process.stderr.write(text);
    });
    child.on("message", (message) => {
      if (message !== RESTART) return;
      this.#restarting = true;
      this.#endChild();
    });
    return new Promise((resolve, reject) => {
      child.on("error", reject).on("exit", (code, signal) => {
        this.#killer.stop();
        this.#deadline.stop();
        const end = () => {
          this.#failure ??= signal
            ? `it was ended by ${signal}`
            : (words.reason ?? `it exited with status ${code ?? 0}`);
          resolve(code ?? 128 + (signal ? constants.signals[signal] : 0));
        };
        if (!child.stderr) return end();
        // Its last words may still be in the pipe, which a process that it has started can keep open.
        void finished(child.stderr, { signal: AbortSignal.timeout(DRAIN_MS) }).then(end, end);
      });
    });
  }

  #endTrial(): void {
    if (!this.options.slots.state.started) return;
    // It may yet rejoin before it has ended, and must then be started again as well.
    this.#restarting = true;
    this.#failure = `it did not rejoin in ${this.options.trial / 1e6} s`;
    this.#endChild();
  }

  #stop(): void {
    this.#stopping = true;
    this.#endChild();
  }

  #endChild(): void {
    if (this.#killer.running) return;
    this.#child?.kill("SIGTERM");
    this.#killer.start(GRACE);
  }
}

/** A bundle cannot hold native modules, so an image finds those of the installed program through a link. */
function linkModules(program: string, directory: string): void {
  const link = join(directory, "node_modules");
  const folders = createRequire(realpathSync(program)).resolve.paths("koffi") ?? [];
  rmSync(link, { force: true });
  const modules = folders.find((folder) => existsSync(join(folder, "koffi")));
  if (modules !== undefined) symlinkSync(modules, link, "junction");
}
