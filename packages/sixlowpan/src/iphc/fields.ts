// The bits of RFC 6282, 3.1.1 and 4.

/** The top three bits of the first byte. */
export const IPHC = { mask: 0xe0, dispatch: 0x60 } as const;

// The rest of the first byte.
export const TRAFFIC_SHIFT = 3;
/** Which of traffic class and flow label are inline. */
export const Traffic = { both: 0, flowLabel: 1, trafficClass: 2, neither: 3 } as const;
export const NEXT_COMPRESSED = 0x04;
/** By code. Code 0 says that the hop limit is inline. */
export const HOP_LIMITS = [undefined, 1, 64, 255];

/** In the second byte, above the source's form and then the destination's: a byte of context numbers follows. */
export const HAS_CONTEXT_IDS = 0x80;

export const EXTENSION = { mask: 0xf0, dispatch: 0xe0, nextCompressed: 0x01 } as const;
export const UDP = { mask: 0xf8, dispatch: 0xf0, checksumElided: 0x04 } as const;
/** Which ports are shortened. */
export const Ports = { neither: 0, destination: 1, source: 2, nibbles: 3 } as const;
/** The first of the 256 ports that fit in a byte. */
export const BYTE_PORTS = 0xf000;

export const Protocol = {
  hopByHop: 0,
  ipv6: 41,
  routing: 43,
  fragment: 44,
  options: 60,
  mobility: 135,
} as const;
/** By extension ID. 5 and 6 are reserved. */
export const EXTENSIONS: readonly (number | undefined)[] = [
  Protocol.hopByHop,
  Protocol.routing,
  Protocol.fragment,
  Protocol.options,
  Protocol.mobility,
  undefined,
  undefined,
  Protocol.ipv6,
];
/** Extension headers are multiples of this long. */
export const EXTENSION_UNIT = 8;
export const IPV6_HEADER_LENGTH = 40;
