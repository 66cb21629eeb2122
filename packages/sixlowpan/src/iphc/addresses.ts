// The address forms of RFC 6282, 3.1.1 and 3.2. A form is the four bits M, AC and AM.
import { type ByteReader, ByteWriter, malformed, type Malformed } from "@rum-mesh/bytes";
import { inSubnet, type Ipv6Address, isMulticast, LINK_LOCAL, type Subnet } from "@rum-mesh/ipv6";
import { type LinkContext, linkIdentifier } from "../link-context";

const MULTICAST = 0b1000;
const STATEFUL = 0b0100;
const Mode = { whole: 0, long: 1, short: 2, least: 3 } as const;
/** For a source this form is `::`, and needs no context. For a destination it is reserved. */
const UNSPECIFIED = STATEFUL | Mode.whole;
const FROM_UNICAST_PREFIX = MULTICAST | STATEFUL;
const MAX_CONTEXTS = 16;

/** How many bytes are inline, by form. The last three forms are reserved. */
const INLINE_LENGTHS = [16, 8, 2, 0, 0, 8, 2, 0, 16, 6, 4, 1, 6];
const ON_LINK: Subnet = { prefix: LINK_LOCAL, length: 64 };

/** One way to send an address. */
export interface AddressForm {
  readonly form: number;
  readonly context: number;
}

/** The shortest form that restores the address exactly. */
export function chooseForm(
  address: Ipv6Address,
  side: "source" | "destination",
  link: LinkContext,
): AddressForm {
  if (side === "source" && address === 0n) return { form: UNSPECIFIED, context: 0 };
  const multicast = side === "destination" && isMulticast(address);
  let best: AddressForm = { form: multicast ? MULTICAST : Mode.whole, context: 0 };
  const consider = (form: number, context: number, subnet: Subnet): void => {
    if (cost({ form, context }) >= cost(best)) return;
    if (restore(form, inlinePart(form, address), link[side], subnet) === address) best = { form, context };
  };
  const modes = [Mode.least, Mode.short, Mode.long];
  if (multicast || inSubnet(address, ON_LINK))
    for (const mode of modes) consider((multicast ? MULTICAST : 0) | mode, 0, ON_LINK);
  link.contexts.slice(0, MAX_CONTEXTS).forEach((subnet, context) => {
    if (!subnet) return;
    if (multicast) consider(FROM_UNICAST_PREFIX, context, subnet);
    else for (const mode of modes) consider(STATEFUL | mode, context, subnet);
  });
  return best;
}

export function writeAddress(writer: ByteWriter, address: Ipv6Address, { form }: AddressForm): void {
  const bytes = new ByteWriter(16).u128be(inlinePart(form, address)).finish();
  writer.bytes(bytes.slice(16 - (INLINE_LENGTHS[form] ?? 0)));
}

export function readAddress(
  reader: ByteReader,
  { form, context }: AddressForm,
  side: "source" | "destination",
  link: LinkContext,
): Ipv6Address | Malformed {
  if (form === UNSPECIFIED && side === "source") return 0n;
  const length = INLINE_LENGTHS[form];
  if (length === undefined || form === UNSPECIFIED) return malformed("reserved-address-form");
  let inline = length === 1 ? BigInt(reader.u8()) : 0n;
  for (let left = length; left >= 2; left -= 2) inline = (inline << 16n) | BigInt(reader.u16be());
  const subnet = form & STATEFUL ? link.contexts[context] : ON_LINK;
  return subnet ? restore(form, inline, link[side], subnet) : malformed("unknown-context");
}

/** In bytes. Any context but 0 takes one to name it. */
function cost({ form, context }: AddressForm): number {
  return (INLINE_LENGTHS[form] ?? 0) + Math.sign(context);
}

function inlinePart(form: number, address: Ipv6Address): bigint {
  const bits = 8 * (INLINE_LENGTHS[form] ?? 0);
  // These forms start with the byte or two that follow the leading ff.
  const head = form === FROM_UNICAST_PREFIX ? 16 : form & MULTICAST && (bits === 48 || bits === 32) ? 8 : 0;
  const leading = BigInt.asUintN(head, address >> BigInt(120 - head));
  return (leading << BigInt(bits - head)) | BigInt.asUintN(bits - head, address);
}

function restore(form: number, inline: bigint, implied: bigint, { prefix, length }: Subnet): Ipv6Address {
  const mode = form & 3;
  if (form === FROM_UNICAST_PREFIX) {
    // RFC 3306 has room for 64 bits of prefix.
    const network = (BigInt(Math.min(length, 64)) << 64n) | (prefix >> 64n);
    return (0xffn << 120n) | ((inline >> 32n) << 104n) | (network << 32n) | BigInt.asUintN(32, inline);
  }
  if (mode === Mode.whole) return inline;
  if (form & MULTICAST) {
    if (mode === Mode.least) return (0xff02n << 112n) | inline;
    const group = mode === Mode.long ? 40 : 24;
    return ((0xff00n | (inline >> BigInt(group))) << 112n) | BigInt.asUintN(group, inline);
  }
  const identifier =
    mode === Mode.long ? inline : mode === Mode.short ? linkIdentifier(Number(inline)) : implied;
  // A context longer than 64 bits overrides the start of the identifier.
  return prefix | BigInt.asUintN(128 - length, identifier);
}
