import { mkdirSync, mkdtempSync, readFileSync, rmdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { expect, onTestFinished, test, vi } from "vitest";
import { keepKeyFile } from "./key-file";

test("a key that could not be written is written once the disk takes it", async () => {
  const folder = mkdtempSync(`${tmpdir()}/rum-key-`);
  const log = vi.spyOn(console, "error").mockImplementation(() => {});
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  const obstacle = `${folder}/current.key.partial`;
  mkdirSync(obstacle);
  const coordinator = { keys: { current: new Uint8Array(16).fill(0xab) }, on: () => () => {} };
  const release = keepKeyFile({ coordinator }, new Uint8Array(16), folder);
  onTestFinished(() => {
    release();
    vi.useRealTimers();
    log.mockRestore();
    rmSync(folder, { recursive: true });
  });

  await vi.waitFor(() => expect(log.mock.calls.join()).toMatch(/cannot write .*EISDIR/), 20_000);
  rmdirSync(obstacle);
  vi.advanceTimersByTime(5000);
  await vi.waitFor(
    () => expect(readFileSync(`${folder}/current.key`, "utf8")).toBe(`${"ab".repeat(16)}\n`),
    20_000,
  );
});
