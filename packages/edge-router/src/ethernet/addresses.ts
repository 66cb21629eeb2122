import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, seconds } from "@rum-mesh/hal";
import { formatAddress, type Ipv6Address, joinAddress, LINK_LOCAL, type Prefix } from "@rum-mesh/ipv6";
import { addressFor, type EthernetAddress, identifierOf } from "./frames";

/** A claim that comes later than this after the probe is no answer to it. */
const TENTATIVE = seconds(1);
/** More would be a loop in the link, or someone who claims every address (RFC 7217, 6). */
const MAX_REDRAWS = 3;

/** The edge router's own addresses, with duplicate address detection (RFC 4862, 5.4). One is used meanwhile, as in RFC 4429. */
export class OwnAddresses {
  hardware: EthernetAddress;
  /** The flow label of this interface's own messages, which tells them from a twin's. */
  readonly mark: number;

  /** When each was probed, or `taken`. */
  readonly #states = new Map<Ipv6Address, Microseconds | "taken">();
  #redraws = 0;
  #hasWarned = false;

  constructor(private readonly context: NodeContext) {
    this.hardware = addressFor(context.board.eui64);
    this.mark = 1 + Number(this.#draw() % 0xfffffn);
  }

  get linkLocal(): Ipv6Address {
    return joinAddress(LINK_LOCAL, identifierOf(this.hardware));
  }

  get all(): Ipv6Address[] {
    return [...this.#states.keys()].filter((address) => this.has(address));
  }

  has(address: Ipv6Address): boolean {
    return typeof this.#states.get(address) === "number";
  }

  /** Has one address in each of these. Gives the new ones, which must be probed. */
  update(prefixes: readonly Prefix[]): Ipv6Address[] {
    const wanted = [LINK_LOCAL, ...prefixes].map((prefix) => joinAddress(prefix, this.linkLocal));
    for (const address of this.#states.keys()) if (!wanted.includes(address)) this.#states.delete(address);
    const fresh = wanted.filter((address) => !this.#states.has(address));
    for (const address of fresh) this.#states.set(address, this.context.clock.now());
    return fresh;
  }

  /** Another interface has this address too. Call {@link update} afterwards. */
  onClaimed(address: Ipv6Address): void {
    const probedAt = this.#states.get(address);
    // Routing needs a link-local address, and its twin has the same Ethernet address: two simulations do.
    if (address === this.linkLocal && this.#redraws++ < MAX_REDRAWS) this.hardware = addressFor(this.#draw());
    else if (address !== this.linkLocal && this.context.clock.now() < Number(probedAt) + TENTATIVE)
      this.#states.set(address, "taken");
    if (!this.#hasWarned)
      this.context.warn(
        `Another interface on the Ethernet link has the address ${formatAddress(address)}. Give this board another EUI-64.`,
      );
    this.#hasWarned = true;
  }

  /** Twins may have the same seed too. */
  #draw(): bigint {
    const { crypto, random } = this.context.board;
    const bytes = crypto?.randomBytes(5) ?? Array.from({ length: 5 }, () => random.below(0x100));
    return [...bytes].reduce((value, byte) => (value << 8n) | BigInt(byte), 0n);
  }
}
