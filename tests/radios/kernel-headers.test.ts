import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { CONSTANTS, STRUCTS } from "../../packages/board-linux/src/devices/abi";
import { needs } from "../support/needs";

const FACTS = [
  ...Object.entries(CONSTANTS),
  ...Object.entries(STRUCTS).flatMap(([name, { size, at }]) => [
    [`sizeof(struct ${name})`, size],
    ...Object.entries(at).map(([field, offset]) => [`offsetof(struct ${name}, ${field})`, offset]),
  ]),
];

function compile(facts, ...flags) {
  const includes = ["stddef.h", "linux/ioctl.h", "linux/gpio.h", "linux/spi/spidev.h"].map(
    (name) => `#include <${name}>`,
  );
  const checks = facts.map(([term, value]) => `_Static_assert((${term}) == ${value}u, "${term}");`);
  const input = [...includes, ...checks].join("\n");
  // With -m32, Debian looks for <asm/…> only where another package would put it.
  const headers = `/usr/include/${execFileSync("gcc", ["-print-multiarch"], { encoding: "utf8" }).trim()}`;
  execFileSync("gcc", ["-fsyntax-only", "-idirafter", headers, ...flags, "-x", "c", "-"], {
    input,
    stdio: "pipe",
  });
}

test("every ioctl number, flag, size and offset is the kernel's", (context) => {
  needs(context, "gcc");
  expect(() => compile(FACTS)).not.toThrow();
  expect(() => compile([["sizeof(struct spi_ioc_transfer)", 24]])).toThrow("static assertion failed");
});

test.runIf(process.arch === "x64")("they are the same with 32 bits", (context) => {
  needs(context, "gcc");
  expect(() => compile([...FACTS, ["sizeof(long)", 4]], "-m32")).not.toThrow();
});
