// avr8js finds each instruction by trying a hundred patterns in turn. Most of a compiled program touches only
// registers and RAM, and such stretches are run here, in one loop. A test holds every opcode to avr8js's result.
import type { CPU } from "avr8js";

export const SREG = 0x5f;
const SP = 0x5d;

// Enums, because the compiler makes a jump table only from literal numbers.
const enum Kind {
  Other,
  Arithmetic,
  And,
  Or,
  Move,
  MoveWord,
  AddWord,
  Count,
  Shift,
  Transfer,
  Push,
  Pop,
  Call,
  Return,
  Jump,
  Branch,
}
const enum Trait {
  KindMask = 0x0f,
  Constant = 0x10,
  Carry = 0x20,
  Subtract = 0x40,
  Compare = 0x80,
  Direct = 0x100,
  Displaced = 0x200,
  Increment = 0x400,
  Exclusive = 0x800,
}

const SUB = Kind.Arithmetic + Trait.Subtract;
/** By the bits that identify an instruction, and their values. */
const PATTERNS: readonly (readonly [mask: number, bits: number, meaning: number])[] = [
  [0xfc00, 0x0c00, Kind.Arithmetic], // ADD
  [0xfc00, 0x1c00, Kind.Arithmetic + Trait.Carry], // ADC
  [0xfc00, 0x1800, SUB],
  [0xfc00, 0x0800, SUB + Trait.Carry], // SBC
  [0xf000, 0x5000, SUB + Trait.Constant], // SUBI
  [0xf000, 0x4000, SUB + Trait.Constant + Trait.Carry], // SBCI
  [0xfc00, 0x1400, SUB + Trait.Compare], // CP
  [0xfc00, 0x0400, SUB + Trait.Compare + Trait.Carry], // CPC
  [0xf000, 0x3000, SUB + Trait.Compare + Trait.Constant], // CPI
  [0xfc00, 0x2000, Kind.And],
  [0xf000, 0x7000, Kind.And + Trait.Constant],
  [0xfc00, 0x2800, Kind.Or],
  [0xf000, 0x6000, Kind.Or + Trait.Constant],
  [0xfc00, 0x2400, Kind.Or + Trait.Exclusive],
  [0xfc00, 0x2c00, Kind.Move],
  [0xf000, 0xe000, Kind.Move + Trait.Constant], // LDI
  [0xff00, 0x0100, Kind.MoveWord],
  [0xff00, 0x9600, Kind.AddWord], // ADIW
  [0xff00, 0x9700, Kind.AddWord + Trait.Subtract], // SBIW
  [0xfe0f, 0x9403, Kind.Count], // INC
  [0xfe0f, 0x940a, Kind.Count + Trait.Subtract], // DEC
  [0xfe0f, 0x9406, Kind.Shift], // LSR
  [0xfe0f, 0x9407, Kind.Shift + Trait.Carry], // ROR
  [0xfc0f, 0x9000, Kind.Transfer + Trait.Direct], // LDS, STS
  [0xd000, 0x8000, Kind.Transfer + Trait.Displaced], // LDD, STD
  [0xfc0f, 0x900c, Kind.Transfer], // through X
  [0xfc0f, 0x900d, Kind.Transfer + Trait.Increment], // through X+
  [0xfc07, 0x9001, Kind.Transfer + Trait.Increment], // through Y+ and Z+
  [0xfe0f, 0x920f, Kind.Push],
  [0xfe0f, 0x900f, Kind.Pop],
  [0xffff, 0x940e, Kind.Call],
  [0xffff, 0x9508, Kind.Return],
  [0xf000, 0xc000, Kind.Jump], // RJMP
  [0xf800, 0xf000, Kind.Branch], // BRBS, BRBC
];
const MEANINGS = new Uint16Array(0x10000);
for (const [mask, bits, meaning] of PATTERNS)
  for (let opcode = bits; opcode <= (bits | (~mask & 0xffff)); opcode++)
    if ((opcode & mask) === bits) MEANINGS[opcode] = meaning;

/** The flags S, V, N and Z of a result byte. */
function flags(result: number, overflow: number): number {
  const negative = result >> 7;
  return ((negative ^ overflow) << 4) | (overflow << 3) | (negative << 2) | (result === 0 ? 2 : 0);
}

/**
 * Runs instructions until they have taken `budget` cycles, or the next is one that might touch a peripheral
 * or the interrupts.
 *
 * @returns Whether it used up the budget.
 */
export function runPlain(cpu: CPU, ramStart: number, budget: number): boolean {
  const { data, dataView: view, progMem } = cpu;
  const meanings = MEANINGS;
  // The sizes of flash are powers of two.
  const lastWord = progMem.length - 1;
  let pc = cpu.pc & lastWord;
  let status = data[SREG] ?? 0;
  let cycles = 0;

  running: for (; cycles < budget; cycles++, pc = (pc + 1) & lastWord) {
    const opcode = progMem[pc] ?? 0;
    const meaning = meanings[opcode] ?? 0;
    const d = ((opcode >> 4) & 0x1f) | (meaning & Trait.Constant);
    const a = data[d] ?? 0;
    const b =
      meaning & Trait.Constant
        ? ((opcode >> 4) & 0xf0) | (opcode & 0xf)
        : (data[((opcode >> 5) & 0x10) | (opcode & 0xf)] ?? 0);
    const carry = meaning & Trait.Carry ? status & 1 : 0;
    // eslint-disable-next-line @typescript-eslint/no-unsafe-enum-assignment -- the table holds nothing else
    const kind: Kind = meaning & Trait.KindMask;

    switch (kind) {
      case Kind.Arithmetic: {
        const sum = meaning & Trait.Subtract ? a - b - carry : a + b + carry;
        const carries = a ^ b ^ sum;
        // A subtraction that goes on from a lower byte is zero only if that one was too.
        const kept = meaning & Trait.Subtract && meaning & Trait.Carry ? status | ~2 : ~0;
        const signs = flags(sum & 0xff, ((carries >> 7) ^ (carries >> 8)) & 1) & kept;
        status = (status & 0xc0) | ((carries << 1) & 0x20) | signs | ((carries >> 8) & 1);
        if (!(meaning & Trait.Compare)) data[d] = sum;
        break;
      }
      case Kind.And:
      case Kind.Or: {
        const result = kind === Kind.And ? a & b : meaning & Trait.Exclusive ? a ^ b : a | b;
        status = (status & 0xe1) | flags(result, 0);
        data[d] = result;
        break;
      }
      case Kind.Move:
        data[d] = b;
        break;
      case Kind.MoveWord:
        view.setUint16(2 * (d & 0xf), view.getUint16(2 * (opcode & 0xf)));
        break;
      case Kind.AddWord: {
        const pair = 24 + 2 * (d & 3);
        const word = view.getUint16(pair, true);
        const constant = ((opcode >> 2) & 0x30) | (opcode & 0xf);
        const sum = meaning & Trait.Subtract ? word - constant : word + constant;
        const carries = (word ^ sum) >> 15;
        const signs = flags(((sum >> 8) & 0x80) | (sum & 0xffff ? 1 : 0), (carries ^ (carries >> 1)) & 1);
        status = (status & 0xe0) | signs | ((carries >> 1) & 1);
        view.setUint16(pair, sum, true);
        cycles++;
        break;
      }
      case Kind.Count: {
        const result = (meaning & Trait.Subtract ? a - 1 : a + 1) & 0xff;
        status = (status & 0xe1) | flags(result, result === (meaning & Trait.Subtract ? 0x7f : 0x80) ? 1 : 0);
        data[d] = result;
        break;
      }
      case Kind.Shift: {
        const result = (carry << 7) | (a >> 1);
        status = (status & 0xe0) | flags(result, carry ^ (a & 1)) | (a & 1);
        data[d] = result;
        break;
      }
      case Kind.Transfer: {
        const pointer = !(opcode & 8) ? 30 : meaning & Trait.Displaced || !(opcode & 4) ? 28 : 26;
        let address = meaning & Trait.Direct ? (progMem[pc + 1] ?? 0) : view.getUint16(pointer, true);
        if (meaning & Trait.Displaced)
          address += ((opcode >> 8) & 0x20) | ((opcode >> 7) & 0x18) | (opcode & 7);
        if (address < ramStart) break running;
        if (opcode & 0x200) data[address] = a;
        else data[d] = data[address] ?? 0;
        if (meaning & Trait.Increment) view.setUint16(pointer, address + 1, true);
        if (meaning & Trait.Direct) pc++;
        cycles++;
        break;
      }
      case Kind.Push: {
        const top = view.getUint16(SP, true);
        data[top] = a;
        view.setUint16(SP, top - 1, true);
        cycles++;
        break;
      }
      case Kind.Pop: {
        const top = view.getUint16(SP, true) + 1;
        data[d] = data[top] ?? 0;
        view.setUint16(SP, top, true);
        cycles++;
        break;
      }
      case Kind.Call: {
        const top = view.getUint16(SP, true);
        data[top] = pc + 2;
        data[top - 1] = (pc + 2) >> 8;
        view.setUint16(SP, top - 2, true);
        pc = (progMem[pc + 1] ?? 0) - 1;
        cycles += 3;
        break;
      }
      case Kind.Return: {
        const top = view.getUint16(SP, true) + 2;
        view.setUint16(SP, top, true);
        pc = ((data[top - 1] ?? 0) << 8) + (data[top] ?? 0) - 1;
        cycles += 3;
        break;
      }
      case Kind.Jump:
        pc += (opcode << 20) >> 20;
        cycles++;
        break;
      case Kind.Branch:
        if (((status >> (opcode & 7)) & 1) === ((opcode >> 10) & 1)) break;
        pc += (opcode << 22) >> 25;
        cycles++;
        break;
      case Kind.Other:
        break running;
    }
  }

  cpu.pc = pc;
  cpu.cycles += cycles;
  data[SREG] = status;
  return cycles >= budget;
}
