import process from "node:process";
import v8 from "node:v8";
import vm from "node:vm";
import { seededRandom } from "@rum-mesh/hal";

/** How many inputs all the fuzz tests share. `pnpm fuzz` makes it ten million. */
export const INPUTS = Number(process.env.FUZZ_INPUTS ?? 60_000);
export const TIMEOUT = 120_000 + INPUTS;

const TELLING_VALUES = [0x00, 0x01, 0x02, 0x03, 0x07, 0x08, 0x3f, 0x40, 0x7f, 0x80, 0xc0, 0xfe, 0xff];

/** Gives damaged copies of real inputs: bits flipped, bytes set, added and removed, and two inputs spliced. */
export function mutator(samples, { maxLength = 2000 } = {}) {
  const random = seededRandom(Number(process.env.SEED ?? 2070), samples.length);
  const pick = (list) => list[random.below(list.length)];
  const changes = [
    (bytes, at) => void (bytes[at] ^= 1 << random.below(8)),
    (bytes, at) => void (bytes[at] = random.below(256)),
    (bytes, at) => void (bytes[at] = pick(TELLING_VALUES)),
    (bytes, at) => void bytes.fill(pick(TELLING_VALUES), at, at + 2 + random.below(3)),
    (bytes, at) => void bytes.splice(at, 1 + random.below(4)),
    (bytes, at) => void bytes.splice(at, 0, random.below(256)),
    (bytes, at) => void bytes.splice(at),
    (bytes, at) => void bytes.push(...bytes.slice(at)),
    (bytes, at) => void bytes.splice(at, Infinity, ...pick(samples).slice(at)),
  ];
  return {
    pick,
    next() {
      const bytes = [...pick(samples)];
      // Headers decide the most, so they are hit the most.
      for (let count = 1 + random.below(3); count > 0; count--)
        pick(changes)(bytes, random.below(Math.min(bytes.length, pick([24, 64, Infinity]))));
      return Uint8Array.from(bytes.slice(0, maxLength));
    },
  };
}

v8.setFlagsFromString("--expose-gc");
const collectGarbage = vm.runInNewContext("gc");

export function heapMiB() {
  collectGarbage();
  return process.memoryUsage().heapUsed / 2 ** 20;
}
