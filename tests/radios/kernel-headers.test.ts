import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { CONSTANTS, STRUCTS } from "../../packages/board-linux/src/devices/abi";
import { IN6_RTMSG_BY_BITS } from "../../packages/transport-tun/src/interface";
import { needs } from "#support/needs";

const FACTS = [
  ...Object.entries(CONSTANTS),
  ...Object.entries(STRUCTS).flatMap(([name, { size, at }]) => [
    [`sizeof(struct ${name})`, size],
    ...Object.entries(at).map(([field, offset]) => [`offsetof(struct ${name}, ${field})`, offset]),
  ]),
];

const routeFacts = ({ size, destinationLength, flags, index }) => [
  ["sizeof(struct in6_rtmsg)", size],
  ...Object.entries({ dst_len: destinationLength, flags, ifindex: index }).map(([field, offset]) => [
    `offsetof(struct in6_rtmsg, rtmsg_${field})`,
    offset,
  ]),
];

function compile(facts, ...flags) {
  const includes = [
    "stddef.h",
    "linux/ioctl.h",
    "linux/gpio.h",
    "linux/spi/spidev.h",
    "linux/ipv6_route.h",
  ].map((name) => `#include <${name}>`);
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
  expect(() =>
    compile([...FACTS, ...routeFacts(IN6_RTMSG_BY_BITS[/64/.test(process.arch) ? 64 : 32])]),
  ).not.toThrow();
  expect(() => compile([["sizeof(struct spi_ioc_transfer)", 24]])).toThrow("static assertion failed");
});

test.runIf(process.arch === "x64")("they are the same with 32 bits", (context) => {
  needs(context, "gcc");
  expect(() =>
    compile([...FACTS, ...routeFacts(IN6_RTMSG_BY_BITS[32]), ["sizeof(long)", 4]], "-m32"),
  ).not.toThrow();
});
