// Builds the C programs in firmware/ for a board, with avr-gcc.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { scratch } from "./command";
import { needs, ROOT } from "./needs";

/** @returns The path of the Intel HEX file. */
export function build(context, program, description, defines = {}) {
  needs(context, "avr-gcc");
  const { mcu, uart, tickTimer, flashSize } = description;
  const pins = ["sel", "rst", "slpTr", "irq"].flatMap((name) => [
    [`${name.toUpperCase()}_PORT`, description[name].port],
    [`${name.toUpperCase()}_BIT`, description[name].bit],
  ]);
  const macros = [
    ...pins,
    ...Object.entries({ F_CPU: "8000000UL", UART: uart, TICK: tickTimer, ...defines }),
  ];
  const output = join(scratch(), program);
  execFileSync("avr-gcc", [
    ...[`-mmcu=${mcu}`, "-Os", "-std=gnu99", "-Wall", "-Werror"],
    ...macros.map(([name, value]) => `-D${name}=${value}`),
    `-Wl,--section-start=.bootloader=0x${(flashSize - 1024).toString(16)}`,
    ...["-o", `${output}.elf`, join(ROOT, `tests/support/firmware/${program}.c`)],
  ]);
  execFileSync("avr-objcopy", ["-O", "ihex", `${output}.elf`, `${output}.hex`]);
  return `${output}.hex`;
}
