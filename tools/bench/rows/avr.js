// How many seconds of an 8 MHz AVR are emulated in a second of CPU time, with the node alone in its scenario.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { inTurn, path, RUM, run } from "../processes.js";
import { median } from "./figures.js";

const CASES = [
  { name: "busy", duration: "20s", target: 4 },
  { name: "waiting", duration: "60s" },
  { name: "sleeping", duration: "1h", target: 500 },
];

async function measure(folder, name, duration) {
  const [elf, firmware, scenario] = ["elf", "hex", "json"].map((type) => `${folder}/${name}.${type}`);
  await run("avr-gcc", [
    "-mmcu=atmega1284p",
    "-std=gnu99",
    "-Os",
    `-D${name.toUpperCase()}`,
    "-o",
    elf,
    path("avr-node.c"),
  ]);
  await run("avr-objcopy", ["-O", "ihex", elf, firmware]);
  const nodes = [{ name: "node", role: "coordinator", at: [0, 0], board: "raven", firmware }];
  writeFileSync(scenario, JSON.stringify({ duration, nodes }));
  const speeds = await inTurn([1, 2, 3], async () => {
    const report = JSON.parse((await run(RUM[0], [RUM[1], "sim", scenario, "--json"])).stdout);
    return report.simulatedSeconds / report.cpuSeconds;
  });
  return median(speeds);
}

export async function avr() {
  const folder = mkdtempSync(`${tmpdir()}/rum-bench-`);
  try {
    return await inTurn(CASES, async ({ name, duration, target }) => {
      const speed = await measure(folder, name, duration);
      return {
        what: `emulated seconds per CPU second of a ${name} AVR`,
        target: target ? `at least ${target}` : "",
        measured: speed.toFixed(speed < 100 ? 1 : 0),
        met: target && speed >= target,
      };
    });
  } finally {
    rmSync(folder, { recursive: true });
  }
}
