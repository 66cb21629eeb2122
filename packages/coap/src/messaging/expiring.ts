import type { Clock, Microseconds } from "@rum-mesh/hal";
import type { Peer } from "./peer";

/** What is remembered of peers for a while. When it is full, the address with the most entries loses its oldest. */
export class Expiring<Value> {
  readonly #byAddress = new Map<
    string,
    Map<string, { readonly value: Value; readonly until: Microseconds }>
  >();
  #size = 0;

  constructor(
    private readonly clock: Clock,
    private readonly bounds: { readonly entries: number; readonly lifetime: Microseconds },
  ) {}

  get({ address }: Peer, key: string): Value | undefined {
    const entry = this.#byAddress.get(address)?.get(key);
    return entry && entry.until > this.clock.now() ? entry.value : undefined;
  }

  set(peer: Peer, key: string, value: Value): void {
    this.delete(peer, key);
    if (this.#size === this.bounds.entries) this.#makeRoom();
    const entries = this.#byAddress.get(peer.address) ?? new Map<string, never>();
    this.#byAddress.set(peer.address, entries);
    entries.set(key, { value, until: this.clock.now() + this.bounds.lifetime });
    this.#size++;
  }

  delete({ address }: Pick<Peer, "address">, key: string): void {
    const entries = this.#byAddress.get(address);
    if (entries?.delete(key)) this.#size--;
    if (entries?.size === 0) this.#byAddress.delete(address);
  }

  #makeRoom(): void {
    let victim = { address: "", key: "", claim: 0 };
    for (const [address, entries] of this.#byAddress) {
      const [[key, { until }] = ["", { until: 0 }]] = entries;
      const claim = until > this.clock.now() ? entries.size : Infinity;
      if (claim > victim.claim) victim = { address, key, claim };
    }
    this.delete(victim, victim.key);
  }
}
