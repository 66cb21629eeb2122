import type { Random } from "@rum-mesh/hal";

const TABLE_BITS = 12;
const TABLE_SIZE = 1 << TABLE_BITS;

/** No draw is more standard deviations than this from the mean: about 4.2. */
export const MAX_DEVIATIONS = radiusAt(0);

/** Normal deviates that belong to pairs of antennas. Each is a hash, so none depends on which were drawn before. */
export class Scatter {
  // The two factors of the Box–Muller transform.
  readonly #radii = Float64Array.from({ length: TABLE_SIZE }, (_, i) => radiusAt(i));
  readonly #cosines = Float64Array.from({ length: TABLE_SIZE }, (_, i) =>
    Math.cos((Math.PI * (i + 0.5)) / TABLE_SIZE),
  );
  readonly #salt: number;

  constructor(random: Random) {
    this.#salt = random.below(2 ** 32) | 0;
  }

  /** The pair's draw of this index, the same in both directions. */
  draw(a: number, b: number, index = 0): number {
    const hash = mix(mix(mix(this.#salt ^ Math.min(a, b)) ^ Math.max(a, b)) ^ index);
    return (this.#radii[hash >>> (32 - TABLE_BITS)] ?? 0) * (this.#cosines[hash & (TABLE_SIZE - 1)] ?? 0);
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
