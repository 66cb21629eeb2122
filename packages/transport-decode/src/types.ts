/** A value as JSON has it. Bytes are hex; EUI-64s and IPv6 addresses are text. */
export type Field = string | number | boolean | undefined | readonly Field[] | Fields;

/** What one layer of a frame holds. */
export interface Fields {
  readonly [name: string]: Field;
}

/** A packet of which only some fragments have come. */
export interface LostPacket {
  /** `fragment-overlap`, `reassembly-timeout`, `reassembly-full`, or at the end `incomplete`. */
  readonly problem: string;
  readonly size: number;
  readonly tag: number;
  /** The PAN ID, and the two ends of the hop. */
  readonly hop: string;
}

/** One frame, explained. It has a member for each layer that it holds, and `JSON.stringify` takes it as it is. */
export interface DecodedFrame {
  /** The highest layer that could be read: `802.15.4`, `RUM`, `6LoWPAN`, `IPv6`, `ICMPv6`, `UDP`, `CoAP`, `IPSO` or an explainer's. */
  protocol: string;
  /** The sender, as that layer names it. Empty if the frame names none. */
  source: string;
  destination: string;
  /** One line, safe to show on a terminal. */
  summary: string;
  /** Why it could not be read further, or is wrong: `encrypted`, `unknown-context`, `bad-checksum` and the like. */
  problem?: string;
  /** Earlier packets that were given up when this frame came. */
  lost?: LostPacket[];
  /** The 802.15.4 header. */
  mac?: Fields;
  /** The auxiliary security header. */
  security?: Fields;
  /** Its `source` is the short address of this hop's sender, which the header of a secured frame lacks. */
  rum?: Fields;
  /** The compression, and any mesh, broadcast or fragment header. */
  lowpan?: Fields;
  /** The whole packet in hex, if this frame completes one. */
  ipv6?: string;
  /** That packet's header. */
  ip?: Fields;
  icmp?: Fields;
  udp?: Fields;
  coap?: Fields;
  points?: Fields;
  /** An explainer's fields are under its protocol in lower case, as these two are. */
  tftp?: Fields;
  sensor?: Fields;
}
