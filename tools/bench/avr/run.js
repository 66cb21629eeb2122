// How many seconds of an 8 MHz AVR are emulated in a second of CPU time. Needs avr-gcc and the built command.
// Each figure is the median of three runs of `rum sim`, with the node alone in its scenario.
import { execFileSync } from "node:child_process";
import console from "node:console";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath, URL } from "node:url";

const SOURCE = fileURLToPath(new URL("node.c", import.meta.url));
const COMMAND = fileURLToPath(new URL("../../../apps/cli/dist/main.js", import.meta.url));
const CASES = [
  { name: "busy", duration: "20s", target: 4 },
  { name: "waiting", duration: "60s" },
  { name: "sleeping", duration: "1h", target: 500 },
];

function measure(folder, { name, duration }) {
  const [elf, firmware, scenario] = ["elf", "hex", "json"].map((type) => join(folder, `${name}.${type}`));
  execFileSync("avr-gcc", [
    "-mmcu=atmega1284p",
    "-std=gnu99",
    "-Os",
    `-D${name.toUpperCase()}`,
    "-o",
    elf,
    SOURCE,
  ]);
  execFileSync("avr-objcopy", ["-O", "ihex", elf, firmware]);
  const nodes = [{ name: "node", role: "coordinator", at: [0, 0], board: "raven", firmware }];
  writeFileSync(scenario, JSON.stringify({ duration, nodes }));
  const speeds = [1, 2, 3].map(() => {
    const report = JSON.parse(execFileSync(process.execPath, [COMMAND, "sim", scenario, "--json"]));
    return report.simulatedSeconds / report.cpuSeconds;
  });
  return speeds.sort((a, b) => a - b)[1];
}

const folder = mkdtempSync(join(tmpdir(), "rum-bench-"));
try {
  for (const { target, ...rest } of CASES) {
    const speed = measure(folder, rest);
    const verdict = target ? ` (target ${target}: ${speed >= target ? "met" : "MISSED"})` : "";
    console.log(`${rest.name}: ${speed.toFixed(1)} emulated seconds per CPU second${verdict}`);
    if (speed < target) process.exitCode = 1;
  }
} finally {
  rmSync(folder, { recursive: true });
}
