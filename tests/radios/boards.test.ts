import { dsk001 } from "@rum-mesh/board-dsk001";
import { raven, ravenUsb } from "@rum-mesh/board-raven";
import { rcb212, rcb230, rcb231 } from "@rum-mesh/board-rcb";
import { sam7xEk } from "@rum-mesh/board-sam7x-ek";
import { BoardError, describeBoard } from "@rum-mesh/board-spec";
import { zigbit24, zigbit9 } from "@rum-mesh/board-zigbit";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { ROOT } from "#support/needs";

const OWN = { mcu: "atmega1284p", radio: "at86rf212", sel: "PB4", rst: "PB1", slpTr: "PB3", irq: "PB2" };

test("the manual's table of boards is what the packages describe", () => {
  const manual = readFileSync(`${ROOT}docs/hardware.md`, "utf8").replace(/ +/g, " ");
  const boards = {
    raven,
    "raven-usb": ravenUsb,
    zigbit24,
    zigbit9,
    rcb230,
    rcb231,
    rcb212,
    dsk001,
    "sam7x-ek": sam7xEk,
  };
  const written = (pin) => (pin.activeLow ? "/" : "") + pin.name;
  for (const [name, { mcu, radio, sel, rst, slpTr, irq, leds, button }] of Object.entries(boards)) {
    const pins = [[sel, rst, slpTr, irq], leds, button ? [button] : []].map(
      (group) => group.map(written).join(" ") || "none",
    );
    expect(manual).toContain(`| \`${name}\` | ${[mcu, radio, ...pins].join(" | ")} |`);
  }
});

test("a board takes its defaults from its microcontroller, in any letter case", () => {
  const board = describeBoard({
    MCU: "ATmega328P",
    radio: "AT86RF231",
    SEL: "pb2",
    rst: "PC5",
    slptr: "PC4",
    irq: "PD2",
    leds: ["/pd7"],
  });
  expect(board).toMatchObject({
    mcu: "atmega328p",
    radio: "at86rf231",
    tickTimer: 1,
    uart: 0,
    flashSize: 32768,
  });
  expect(board.leds).toEqual([{ name: "PD7", port: "D", bit: 7, activeLow: true }]);
});

test.each([
  [{ mcu: "esp32" }, 'board.mcu cannot be "esp32": use one of atmega1284p,'],
  [{ irq: undefined }, "board.irq is missing: name a pin, such as PB4"],
  [{ irq: 4 }, "board.irq cannot be 4: name a pin"],
  [{ irq: "PE5" }, "the atmega1284p has PA0 to PA7, PB0 to PB7"],
  [{ irq: "PB8" }, "the atmega1284p has"],
  [{ irq: "PB4" }, "board.irq cannot be PB4: sel has that pin"],
  [{ irq: "PB7" }, "the SPI bus has that pin"],
  [{ rst: "/PB1" }, "write PB1"],
  [{ reset: "PB1" }, "board.reset is not a key here: use mcu,"],
  [{ IRQ: "PD2" }, "board.IRQ is given twice"],
  [{ leds: "PD4" }, "give a list of pins"],
  [{ leds: ["PD4", "PD4"] }, "board.leds.1 cannot be PD4: leds.0 has that pin"],
  [{ uart: 2 }, "use one of 0, 1"],
  [{ sensors: [] }, "board.sensors must be a map"],
  [{ sensors: { light: "display" } }, 'board.sensors.light cannot be "display"'],
  [{ flashSize: 1e6 }, "from 1 to 131072"],
])("%j is refused", (change, message) => {
  expect(() => describeBoard({ ...OWN, ...change })).toThrow(BoardError);
  expect(() => describeBoard({ ...OWN, ...change })).toThrow(message);
});
