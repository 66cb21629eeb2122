import { seededRandom } from "@rum-mesh/hal";
import { avrInstruction, CPU } from "avr8js";
import { expect, test } from "vitest";
import { runPlain, SREG } from "./plain";

const START = 0x1000;
const HALF_CARRY = 0x20;

test("every plain opcode leaves the same memory, program counter and cycles as in avr8js", () => {
  const random = seededRandom(1);
  const program = new Uint16Array(0x4000);
  const [ours, theirs] = [new CPU(program, 0x300), new CPU(program, 0x300)];
  const edges = [0, 1, 0x0f, 0x10, 0x7f, 0x80, 0xfe];
  const differing = [];
  let covered = 0;
  for (let opcode = 0; opcode <= 0xffff; opcode++) {
    for (let i = 0; i < 32; i++) ours.data[i] = edges[random.below(14)] ?? random.below(0xff);
    // The pointers, the stack and a direct address all lie in RAM.
    for (const high of [27, 29, 31, 0x5e]) ours.data[high] = 2;
    ours.data[SREG] = random.below(256);
    theirs.data.set(ours.data);
    program.set([opcode, 0x200 + random.below(256)], START);
    ours.pc = theirs.pc = START;
    ours.cycles = theirs.cycles = 0;
    if (!runPlain(ours, 0x100, 1)) continue;
    covered++;
    avrInstruction(theirs);
    for (const cpu of [ours, theirs]) cpu.data[SREG] &= ~HALF_CARRY;
    const same = ours.pc === theirs.pc && ours.cycles === theirs.cycles;
    if (!same || Buffer.compare(ours.data, theirs.data) !== 0) differing.push(opcode.toString(16));
  }
  expect(differing).toEqual([]);
  expect(covered).toBeGreaterThan(45_000);
});

// avr8js takes the half carry from bit 0 and not from bit 3, and misses the zero in the last case.
test.each([
  ["ADD", 0x0f01, 0x08, 0x08, 0x00, 0x20],
  ["ADD", 0x0f01, 0x01, 0x01, 0x00, 0x00],
  ["SUB", 0x1b01, 0x10, 0x08, 0x00, 0x20],
  ["SBC", 0x0b01, 0x00, 0xff, 0x03, 0x23],
])("%s %i of %i and %i sets the instruction set's flags", (_, opcode, a, b, before, after) => {
  const cpu = new CPU(Uint16Array.of(opcode, 0));
  cpu.data.set([a, b], 16);
  cpu.data[SREG] = before;
  runPlain(cpu, 0x100, 1);
  expect(cpu.data[SREG]).toBe(after);
});
