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
  #a = 0x243f6a88;
  #b = 0x13198a2e;
  #c = 0x299f31d0;
  #counter = 1;

  constructor(seeds: readonly number[]) {
    for (const word of seeds.flatMap((seed) => [seed, seed / 2 ** 32])) {
      this.#a = this.#next() ^ word;
      for (let i = 0; i < 12; i++) this.#next();
    }
  }

  below(bound: number): number {
    return Math.floor(((this.#next() >>> 0) / 2 ** 32) * bound);
  }

  #next(): number {
    const b = this.#b;
    const c = this.#c;
    const result = (this.#a + b + this.#counter) | 0;
    this.#a = b ^ (b >>> 9);
    this.#b = (c + (c << 3)) | 0;
    this.#c = (((c << 21) | (c >>> 11)) + result) | 0;
    this.#counter = (this.#counter + 1) | 0;
    return result;
  }
}
