import { readFileSync } from "node:fs";
import { dsk001 } from "@rum-mesh/board-dsk001";
import { raven, ravenUsb } from "@rum-mesh/board-raven";
import { rcb231 } from "@rum-mesh/board-rcb";
import { milliseconds, seconds, seededRandom } from "@rum-mesh/hal";
import { createSimulation } from "@rum-mesh/sim";
import { createChipModel } from "@rum-mesh/sim-at86rf2xx";
import { createAvr, parseIntelHex } from "@rum-mesh/sim-avr";
import { describe, expect, test } from "vitest";
import { build } from "#support/firmware";

/** Starts a program. `gaps` are the milliseconds from each line of its console to the next. */
function start(context, program, description) {
  return load(
    parseIntelHex(readFileSync(build(context, program, description), "utf8"), description.mcu),
    description,
  );
}

function load(image, description) {
  const sim = createSimulation();
  const board = sim.addBoard({ eui64: 0x0123456789abcdefn });
  const antenna = sim.antennaOf(board);
  const chip = createChipModel({ ...board, part: description.radio, phy: "oqpsk-2450", antenna });
  const [lines, times] = [[], []];
  const print = (line) => (lines.push(line), times.push(sim.clock.now() / 1000));
  const avr = createAvr({ image, description, board, chip, print });
  avr.powerOn();
  return { sim, board, avr, lines, gaps: () => times.slice(1).map((time, i) => time - times[i]) };
}

/** Printing takes a little time too. */
const about = (...times) => times.map((time) => expect.toSatisfy((gap) => Math.abs(gap - time) < 1.5));

describe.each([raven, rcb231, ravenUsb, dsk001])("the $mcu", (description) => {
  test("times its interrupts in each mode of its timers", async (context) => {
    const { sim, lines, gaps } = start(context, "timers", description);
    await sim.run(seconds(1));
    expect(lines).toEqual(["start", "ctc", "phase-correct", "fast", "normal", "tick", "1100"]);
    expect(gaps()).toEqual(about(100, 51, 200, 102.4, 300, 10));
  });

  test("sleeps until a clock that still runs wakes it", async (context) => {
    const { sim, lines, gaps } = start(context, "sleep", description);
    await sim.run(seconds(6));
    expect(lines).toEqual(["start", "idle 39", "save 39", "down 39", "pending", "awake", "slow"]);
    const [idle, save, down, pending, awake, slow] = gaps();
    expect([idle, down, awake, slow]).toEqual(about(500, 2048, 0, 401));
    // The crystal's prescaler was running before, so the first of its ticks is short.
    for (const gap of [save, pending]) expect(Math.abs(gap - 998)).toBeLessThan(4);
  });

  test("keeps its EEPROM and flash for good, and its RAM over the watchdog's reset", async (context) => {
    const { sim, avr, lines, gaps } = start(context, "memories", description);
    await sim.run(seconds(1));
    avr.powerOff();
    await sim.run(seconds(1));
    avr.powerOn();
    await sim.run(milliseconds(100));
    expect(lines).toEqual([
      "0123456789abcdef cause 1 eeprom 0 flash 0 ram 0",
      "0123456789abcdef cause 8 eeprom 1 flash 1 ram 1",
      "0123456789abcdef cause 1 eeprom 2 flash 2 ram 0",
    ]);
    // Three feeds, the timeout, a byte of EEPROM, a page erased and written, and the line itself.
    expect(Math.abs(gaps()[0] - (300 + 128 + 3.4 + 8))).toBeLessThan(4);
  });

  test("survives programs that write anything to any register", async () => {
    for (let seed = 0; seed < 4; seed++) {
      const random = seededRandom(seed);
      const [sei, sleep] = [0x9478, 0x9588];
      const code = Array.from({ length: description.flashSize / 8 }, () => [
        0xe000 | (random.below(0x1000) & 0xf0f), // LDI r16
        ...[0x9300, 0x20 + random.below(0x110)], // STS
        [sei, sleep, random.below(0x10000)][random.below(40)] ?? 0,
      ]);
      const flash = new Uint8Array(Uint16Array.from(code.flat()).buffer);
      const { sim } = load({ flash, eeprom: new Uint8Array(1024) }, description);
      await expect(sim.run(milliseconds(20))).resolves.toBeUndefined();
    }
  });
});

test("the ADC, the UART, the button and an LED are wired as the board says", async (context) => {
  const { sim, board, avr, lines } = start(context, "parts", rcb231);
  await sim.run(milliseconds(5));
  expect(lines).toEqual([`${board.sensors.adc.read()} 375`]);
  avr.type("two\r\nlines \x1b[2J");
  board.button.press();
  await sim.run(milliseconds(90));
  expect([lines.slice(1), board.leds[0].on]).toEqual([["TWO", "LINES \ufffd[2J"], true]);
  await sim.run(milliseconds(20));
  expect(board.leds[0].on).toBe(false);
});
