/** The only source of chance in the stack. Not for keys. */
export interface Random {
  /** A whole number from 0 up to, but not including, `bound`. That need not be whole, and 0 gives 0. */
  below(bound: number): number;
}

/** A generator that the seeds fix completely. Seeds that differ in any place give unrelated streams. */
export function seededRandom(...seeds: readonly number[]): Random {
  return new Sfc32(seeds);
}

/** Chris Doty-Humphrey's Small Fast Counting generator, with 128 bits of state. */
class Sfc32 implements Random {
  // A typed array, because V8 would box 32-bit values held in fields.
  readonly #state = Int32Array.of(0x243f6a88, 0x13198a2e, 0x299f31d0, 1);

  constructor(seeds: readonly number[]) {
    for (const word of seeds.flatMap((seed) => [seed, seed / 2 ** 32])) {
      this.#state[0] = this.#next() ^ word;
      for (let i = 0; i < 12; i++) this.#next();
    }
  }

  below(bound: number): number {
    return Math.floor(((this.#next() >>> 0) / 2 ** 32) * bound);
  }

  #next(): number {
    const state = this.#state;
    const b = state[1] ?? 0;
    const c = state[2] ?? 0;
    const counter = state[3] ?? 0;
    const result = ((state[0] ?? 0) + b + counter) | 0;
    state[0] = b ^ (b >>> 9);
    state[1] = c + (c << 3);
    state[2] = ((c << 21) | (c >>> 11)) + result;
    state[3] = counter + 1;
    return result;
  }
}
