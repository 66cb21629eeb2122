import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { realClock } from "@rum-mesh/board-linux";
import { memoryStorage } from "@rum-mesh/hal";
import { expect, onTestFinished, test } from "vitest";
import { AutoSensors } from "./auto";
import { inputOf } from "./inputs";

test("a meter goes on from its total after a stop, and from the last that was read after a power cut", () => {
  const storage = memoryStorage();
  function boot() {
    const meter = {};
    const clock = realClock();
    const board = { storage, clock, input: () => ({ onEdge: (pulse) => (meter.pulse = pulse) }) };
    const setting = { name: "water", pulses: 4, scale: 0.01, offset: 5000 };
    const input = inputOf(setting, board, { onStop: (stop) => (meter.stop = stop) });
    return { ...meter, input, count: (pulses) => Array.from({ length: pulses }, meter.pulse) };
  }
  const first = boot();
  first.count(250);
  first.stop();
  const second = boot();
  expect([second.input.read(), second.input.spec.total]).toEqual([5002.5, true]);
  second.count(50);
  expect([second.input.read(), boot().input.read()]).toEqual([5003, 5003]);
});

test("two sensors of one kind keep their names when one is missing, and when their numbers swap", async () => {
  const [root, storage] = [mkdtempSync(`${tmpdir()}/rum-sys-`), memoryStorage()];
  onTestFinished(() => rmSync(root, { recursive: true }));
  function plug(...addresses) {
    for (const folder of ["class", "devices"]) rmSync(`${root}/${folder}`, { recursive: true, force: true });
    mkdirSync(`${root}/class/hwmon`, { recursive: true });
    for (const [i, address] of addresses.entries()) {
      const device = `${root}/devices/1-00${address}/hwmon/hwmon${i}`;
      mkdirSync(device, { recursive: true });
      writeFileSync(`${device}/name`, "lm75");
      writeFileSync(`${device}/temp1_input`, `${address}000`);
      symlinkSync(device, `${root}/class/hwmon/hwmon${i}`);
    }
  }
  function boot() {
    const auto = new AutoSensors({ name: "auto", file: root }, [], { storage }, { onStop: onTestFinished });
    const inputs = [];
    return async () => {
      inputs.push(...auto.discover());
      const values = inputs.map(async (input) => input.read());
      return (await Promise.allSettled(values)).map(({ value = "stale" }, i) => `${inputs[i].name} ${value}`);
    };
  }
  plug(48);
  const first = boot();
  expect(await first()).toEqual(["lm75-temp1 48"]);
  plug(49, 48);
  expect(await first()).toEqual(["lm75-temp1 48", "lm75-temp1-2 49"]);
  plug(49);
  const second = boot();
  expect(await second()).toEqual(["lm75-temp1 stale", "lm75-temp1-2 49"]);
  plug(49, 48);
  expect(await second()).toEqual(["lm75-temp1 48", "lm75-temp1-2 49"]);
});
