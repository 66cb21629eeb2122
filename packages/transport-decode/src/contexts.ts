import { parseSubnet, prefixOf, type RouterAdvertisement, type Subnet, subnetOf } from "@rum-mesh/ipv6";
import { rumContexts } from "@rum-mesh/sixlowpan";

const CONTEXT_IDS = Array.from({ length: 16 }, (_, id) => id);

type Table = readonly (Subnet | undefined)[];

/** The compression contexts of each PAN: those that were given, and else those that it has advertised. */
export class Contexts {
  readonly #given: (Subnet | undefined)[] = [];
  readonly #learnt = new Map<number, Table>();

  constructor(given: Readonly<Record<number, string>>) {
    for (const [id, text] of Object.entries(given)) {
      if (!CONTEXT_IDS.includes(Number(id)))
        throw new RangeError(`A context has a number from 0 to 15, not ${id}`);
      const subnet = parseSubnet(text);
      // A prefix without a length is as long as nearly all are.
      this.#given[Number(id)] = text.includes("/") ? subnet : subnetOf(subnet.prefix, 64);
    }
  }

  of(panId: number, isRum: boolean): Table {
    const learnt = this.#learnt.get(panId) ?? [];
    if (this.#given.length === 0) return learnt;
    const prefix = isRum ? this.#given[1]?.prefix : undefined;
    const derived = prefix === undefined ? [] : rumContexts(panId, prefixOf(prefix));
    return CONTEXT_IDS.map((id) => this.#given[id] ?? derived[id] ?? learnt[id]);
  }

  learn(panId: number, isRum: boolean, { prefixes, contexts = [] }: RouterAdvertisement): void {
    const table = [...(this.#learnt.get(panId) ?? [])];
    const offer = prefixes.find(({ length, autonomous }) => isRum && autonomous && length === 64);
    if (offer) [table[0], table[1]] = rumContexts(panId, prefixOf(offer.prefix));
    for (const context of contexts) table[context.id] = context;
    this.#learnt.set(panId, table);
  }
}
