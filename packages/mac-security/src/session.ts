import { ByteReader, ByteWriter } from "@rum-mesh/bytes";
import type { Clock, Crypto, Microseconds } from "@rum-mesh/hal";

/** A session identifier is a locally administered address with 56 random bits. */
const ID = { prefix: 0xd6n << 56n, free: (1n << 56n) - 1n };
/** A counter has its top bit set. That and the identifier's prefix keep these nonces apart from any that name an EUI-64. */
const FIRST_COUNTER = 2 ** 31;
/** The standard reserves this one. */
const LAST_COUNTER = 0xffffffff;
/** For how many of its latest frames a node can say when it sealed them. */
const LOG_LENGTH = 256;

/**
 * The half of the nonce that is this node's to choose: a random identifier in place of its EUI-64, and a counter. Neither is
 * stored, so no copy of the storage can bring either back.
 */
export class Session {
  readonly id: bigint;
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
    this.id = ID.prefix | (drawn.u64be() & ID.free);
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

  /** The counter from which on every frame is known to be younger than this. */
  firstWithin(age: Microseconds): number {
    const since = this.clock.now() - age;
    return Math.min(this.#next, ...this.#counters.filter((_, place) => (this.#times[place] ?? 0) > since));
  }
}
