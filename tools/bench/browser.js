import { execSync } from "node:child_process";
import { chromium } from "playwright-core";

const OFFLINE = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-quic",
];

/** The system's Chromium, kept from calling home. */
export function launchBrowser() {
  return chromium.launch({
    executablePath: execSync("command -v chromium", { encoding: "utf8" }).trim(),
    args: [...OFFLINE, "--disable-gpu", "--no-first-run"],
  });
}
