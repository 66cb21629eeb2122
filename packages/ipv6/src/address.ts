/** An IPv6 address as one 128-bit number, so that `===` compares two. */
export type Ipv6Address = bigint;

/** A /64 prefix, as an address whose lower half is zero. @hidden */
export type Prefix = bigint;

/** fe80::/64 @hidden */
export const LINK_LOCAL: Prefix = 0xfe80n << 112n;
/** ff02::1 @hidden */
export const ALL_NODES: Ipv6Address = (0xff02n << 112n) | 1n;
/** ff02::2 @hidden */
export const ALL_ROUTERS: Ipv6Address = (0xff02n << 112n) | 2n;

/** Whether the address is in ff00::/8. @hidden */
export function isMulticast(address: Ipv6Address): boolean {
  return address >> 120n === 0xffn;
}

/** Whether the address is in fe80::/10. @hidden */
export function isLinkLocal(address: Ipv6Address): boolean {
  return address >> 118n === LINK_LOCAL >> 118n;
}

/** The /64 that holds the address. @hidden */
export function prefixOf(address: Ipv6Address): Prefix {
  return (address >> 64n) << 64n;
}

/** The upper half of `prefix` with the lower half of `identifier`. @hidden */
export function joinAddress(prefix: Prefix, identifier: bigint): Ipv6Address {
  return prefixOf(prefix) | BigInt.asUintN(64, identifier);
}

/** The multicast group in which an address is solicited (RFC 4291, 2.7.1). @hidden */
export function solicitedNode(address: Ipv6Address): Ipv6Address {
  return (0xff02n << 112n) | 0x1ff000000n | (address & 0xffffffn);
}

/** Like {@link parseAddress}, for text that need not be an address: that gives `undefined`. @hidden */
export function tryParseAddress(text: string): Ipv6Address | undefined {
  const halves = text
    .replace(/(?<=:)(\d{1,3})\.(\d{1,3})\.(\d{1,3})\.(\d{1,3})$/, (_, ...parts: string[]) => {
      const bytes = parts.slice(0, 4).map((part) => Number(part).toString(16).padStart(2, "0"));
      return bytes.every((byte) => byte.length === 2) ? bytes.join("").replace(/^..../, "$&:") : "?";
    })
    .split("::");
  const [head = [], tail = []] = halves.map((half) => (half === "" ? [] : half.split(":")));
  const missing = 8 - head.length - tail.length;
  if (halves.length > 2 || (halves.length === 2 ? missing < 1 : missing !== 0)) return undefined;
  const groups = [...head, ...Array<string>(missing).fill("0"), ...tail];
  if (!groups.every((group) => /^[0-9a-f]{1,4}$/i.test(group))) return undefined;
  return BigInt(`0x${groups.map((group) => group.padStart(4, "0")).join("")}`);
}

/** Writes the canonical form of RFC 5952. */
export function formatAddress(address: Ipv6Address): string {
  const digits = address.toString(16).padStart(32, "0");
  const groups = Array.from({ length: 8 }, (_, i) =>
    parseInt(digits.slice(4 * i, 4 * i + 4), 16).toString(16),
  );
  let longest = { start: 0, length: 0 };
  for (let end = 0, length = 0; end < 8; end++) {
    length = groups[end] === "0" ? length + 1 : 0;
    if (length > longest.length) longest = { start: end + 1 - length, length };
  }
  if (longest.length < 2) return groups.join(":");
  return `${groups.slice(0, longest.start).join(":")}::${groups.slice(longest.start + longest.length).join(":")}`;
}

/**
 * Reads a routable /64, such as `2001:db8:1e1:1::/64`.
 *
 * @throws RangeError that says what is wrong with it.
 * @hidden
 */
export function parsePrefix(text: string): Prefix {
  const [addressText = "", length = "64", ...rest] = text.trim().split("/");
  const address = tryParseAddress(addressText);
  const refuse = (why: string) => new RangeError(`"${text}" ${why}`);
  if (address === undefined || rest.length > 0)
    throw refuse("is not an IPv6 prefix, such as 2001:db8:1e1:1::/64");
  if (length !== "64") throw refuse("must be a /64");
  if (address !== prefixOf(address)) throw refuse(`has bits set past its 64: write ${formatPrefix(address)}`);
  if (address === 0n || isMulticast(address) || isLinkLocal(address))
    throw refuse("is not a routable prefix");
  return address;
}

/** Writes the /64 that holds this address. @hidden */
export function formatPrefix(prefix: Prefix): string {
  return `${formatAddress(prefixOf(prefix))}/64`;
}

/**
 * Reads any text form of RFC 4291, 2.2.
 *
 * @throws RangeError if it is none.
 */
export function parseAddress(text: string): Ipv6Address {
  const address = tryParseAddress(text);
  if (address === undefined) throw new RangeError(`"${text}" is not an IPv6 address`);
  return address;
}
