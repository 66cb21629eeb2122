import { formatAddress, type Ipv6Address, tryParseAddress } from "./address";

/** A prefix of any length. */
export interface Subnet {
  /** Its bits past `length` are zero. */
  readonly prefix: Ipv6Address;
  /** In bits, from 0 to 128. */
  readonly length: number;
}

/** The subnet of this length that holds the address. @hidden */
export function subnetOf(address: Ipv6Address, length: number): Subnet {
  const rest = BigInt(128 - length);
  return { prefix: (address >> rest) << rest, length };
}

/** Whether the subnet holds the address. @hidden */
export function inSubnet(address: Ipv6Address, { prefix, length }: Subnet): boolean {
  return subnetOf(address, length).prefix === prefix;
}

/**
 * Reads a prefix such as `2001:db8::/32`. An address alone stands for just itself.
 *
 * @throws RangeError that says what is wrong with it.
 * @hidden
 */
export function parseSubnet(text: string): Subnet {
  const [, addressText = "", length = "128"] = /^([^/]*)(?:\/(\d{1,3}))?$/.exec(text.trim()) ?? [];
  const address = tryParseAddress(addressText);
  if (address === undefined || Number(length) > 128)
    throw new RangeError(`"${text}" is not an IPv6 prefix, such as 2001:db8:1e1::/64`);
  const subnet = subnetOf(address, Number(length));
  if (subnet.prefix !== address)
    throw new RangeError(`"${text}" has bits set past its ${length}: write ${formatSubnet(subnet)}`);
  return subnet;
}

/** Writes a prefix with its length. @hidden */
export function formatSubnet({ prefix, length }: Subnet): string {
  return `${formatAddress(prefix)}/${length}`;
}
