import type { Random } from "@rum-mesh/hal";

const TABLE_BITS = 12;
const TABLE_SIZE = 1 << TABLE_BITS;

/** No draw is more standard deviations than this from the mean: about 4.2. */
export const MAX_DEVIATIONS = radiusAt(0);

/** Normal deviates that belong to pairs of antennas. Each is a hash, so none depends on which were drawn before. */
export class Scatter {
  // The two factors of the Box–Muller transform.
  readonly #radii = Float32Array.from({ length: TABLE_SIZE }, (_, i) => radiusAt(i));
  readonly #cosines = Float32Array.from({ length: TABLE_SIZE }, (_, i) =>
    Math.cos((Math.PI * (i + 0.5)) / TABLE_SIZE),
  );
  readonly #salt: number;

  constructor(random: Random) {
    this.#salt = random.below(2 ** 32) | 0;
  }

  /** Stands for two antennas in {@link draw}, and is the same in both directions. */
  pair(a: number, b: number): number {
    return mix(mix(this.#salt ^ Math.min(a, b)) ^ Math.max(a, b));
  }

  draw(pair: number, index = 0): number {
    const hash = mix(pair ^ index);
    return (
      (this.#radii[hash >>> (32 - TABLE_BITS)] as number) * (this.#cosines[hash & (TABLE_SIZE - 1)] as number)
    );
  }
}

function radiusAt(step: number): number {
  return Math.sqrt(-2 * Math.log((step + 0.5) / TABLE_SIZE));
}

/** The finaliser of MurmurHash3, in which each bit that goes in flips half of those that come out. */
function mix(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}
