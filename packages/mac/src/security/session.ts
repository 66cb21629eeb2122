import { ByteReader, ByteWriter } from "@rum-mesh/bytes";
import type { Clock, Crypto, Microseconds } from "@rum-mesh/hal";
import { ALIAS, FIRST_COUNTER } from "../frames/keyed";
import { BLOCK, endOfBlock } from "./release-1/counters";

/** The standard reserves 0xffffffff. */
const LAST_COUNTER = 2 ** 32 - 2 * BLOCK;
/** For how many of its latest frames a node can say when it sealed them. */
const LOG_LENGTH = 256;

/**
 * The half of the nonce that is this node's to choose: a random alias in place of its EUI-64, and a counter. Neither is
 * stored, so no copy of the storage can bring either back.
 */
export class Session {
  readonly alias: bigint;
  readonly since: Microseconds;

  readonly #counters: number[] = [];
  readonly #times: Microseconds[] = [];
  #sealed = 0;
  #next: number;

  /** @param distinction Tells this session from the node's others, should the board's chance be poor. */
  constructor(
    private readonly clock: Clock,
    crypto: Crypto,
    eui64: bigint,
    distinction: number,
  ) {
    const hash = crypto.sha256();
    hash.update(new ByteWriter().bytes(crypto.randomBytes(16)).u64be(eui64).u32be(distinction).finish());
    const drawn = new ByteReader(hash.digest());
    this.alias = ALIAS.prefix | (drawn.u64be() & ALIAS.free);
    this.#next = FIRST_COUNTER + (drawn.u32be() >>> 2);
    this.since = clock.now();
  }

  get isUsedUp(): boolean {
    return this.#next >= LAST_COUNTER;
  }

  takeCounter(): number {
    const place = this.#sealed++ % LOG_LENGTH;
    this.#times[place] = this.clock.now();
    return (this.#counters[place] = this.#next++);
  }

  /** Goes on from the next block, which is where a neighbour of release 1 that has restarted starts to believe it. */
  skipBlock(): void {
    this.#next = Math.min(endOfBlock(this.#next), LAST_COUNTER);
  }

  /** The counter from which on every frame is known to be younger than this. */
  firstWithin(age: Microseconds): number {
    const since = this.clock.now() - age;
    return Math.min(this.#next, ...this.#counters.filter((_, place) => (this.#times[place] ?? 0) > since));
  }
}
