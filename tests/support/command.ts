import { execFile, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import process from "node:process";
import { onTestFinished } from "vitest";
import { ROOT } from "./needs";

export const RUM = [process.execPath, `${ROOT}apps/cli/dist/main.js`];

/** Runs a program to its end. */
export function run([program, ...args], { input = "", ...options } = {}) {
  return new Promise((resolve) => {
    const child = execFile(program, args, { maxBuffer: 1 << 28, ...options }, (error, stdout, stderr) =>
      resolve({ status: error ? error.code : 0, stdout, stderr }),
    );
    child.stdin.on("error", () => {}).end(input);
  });
}

export const rum = (...args) => run([...RUM, ...args]);

/** Starts a program that runs until it is stopped, at the latest when the test ends. */
export function start([program, ...args], options = {}) {
  const child = spawn(program, args, options);
  const closed = once(child, "close");
  const self = {
    child,
    output: "",
    /** Waits until its output, from either stream, matches. */
    until: (pattern) =>
      new Promise((resolve, reject) => {
        const look = () => {
          const match = pattern.exec(self.output);
          if (match) resolve(match);
        };
        for (const stream of [child.stdout, child.stderr]) stream.on("data", look);
        closed.then(() => reject(new Error(`It ended without printing ${pattern}:\n${self.output}`)));
        look();
      }),
    ended: async () => (await closed)[0],
    stop: (signal = "SIGINT") => (child.kill(signal), self.ended()),
  };
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding("utf8").on("data", (text) => (self.output += text));
  onTestFinished(() => self.stop("SIGKILL"));
  return self;
}

/** A folder that is removed when the test ends. */
export function scratch() {
  const folder = mkdtempSync(`${tmpdir()}/rum-`);
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Makes a network namespace for this test. The result puts a command into it. */
export async function namespace() {
  const name = `rum-${randomBytes(4).toString("hex")}`;
  const made = await run(["ip", "netns", "add", name]);
  if (made.status !== 0) throw new Error(made.stderr);
  onTestFinished(() => run(["ip", "netns", "delete", name]));
  const inside = (...command) => ["ip", "netns", "exec", name, ...command];
  await run(inside("ip", "link", "set", "lo", "up"));
  return inside;
}

/** What a manual shows of a command's output, in which … stands for anything. */
export function shownPattern(lines) {
  const parts = lines
    .join("…")
    .split("…")
    .map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
  return new RegExp(parts.filter(Boolean).join("[^]*?"));
}
