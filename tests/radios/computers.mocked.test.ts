import { existsSync } from "node:fs";
import { machine } from "node:os";
import { loadSystem } from "@rum-mesh/linux-system";
import { expect, test, vi } from "vitest";
import { openDataFolder } from "@rum-mesh/storage-sqlite";
import { scratch } from "#support/command";

vi.mock("node:os", async (original) => ({ ...(await original()), machine: vi.fn() }));

test("a Raspberry Pi 1 or Zero is told which computers work, before native code can kill the process", async () => {
  machine.mockReturnValue("armv6l");
  const folder = `${scratch()}/data`;
  expect(loadSystem).toThrow(/ARMv7 or later.*glibc 2\.34.*This computer is armv6l/);
  await expect(openDataFolder(folder)).rejects.toThrow(/ARMv7 or later.*This computer is armv6l/);
  expect(existsSync(folder)).toBe(false);
});
