import { ByteReader, malformed, type Malformed } from "@rum-mesh/bytes";

/** "EX". */
const PREAMBLE = 0x4558;
const Type = { data: 1, ack: 2 } as const;
const FCS_MODE = 1;
const LENGTH_MASK = 0x7f;

/** A datagram of the ZigBee Encapsulation Protocol, in which sniffers and bridges send frames over UDP. */
export type ZepPacket =
  | { readonly kind: "ack"; readonly version: number; readonly sequence: number }
  | {
      readonly kind: "data";
      readonly version: number;
      readonly channel: number;
      readonly device: number;
      readonly lqi: number;
      /** 0 in version 1. */
      readonly sequence: number;
      /** Whether the last two bytes of `psdu` are the FCS. If not, they are a TI radio's signal strength and status. */
      readonly hasFcs: boolean;
      readonly psdu: Uint8Array;
      /** How many bytes the datagram lacks, by its own length field. */
      readonly missing: number;
    };

/** Reads versions 1 to 3 as Wireshark does: the third has the layout of the second. @hidden */
export function decodeZep(bytes: Uint8Array): ZepPacket | Malformed {
  const reader = new ByteReader(bytes);
  const [preamble, version] = [reader.u16be(), reader.u8()];
  if (preamble !== PREAMBLE || version < 1 || version > 3) return malformed("not-zep");
  const type = version === 1 ? Type.data : reader.u8();
  if (type === Type.ack) {
    const sequence = reader.u32be();
    return reader.overrun ? malformed("truncated-zep") : { kind: "ack", version, sequence };
  }
  if (type !== Type.data) return malformed("unknown-zep-type");
  const [channel, device, mode, lqi] = [reader.u8(), reader.u16be(), reader.u8(), reader.u8()];
  // Between them lie a time and reserved bytes.
  const sequence = version === 1 ? 0 : reader.skip(8).u32be();
  const length = reader.skip(version === 1 ? 7 : 10).u8() & LENGTH_MASK;
  if (reader.overrun) return malformed("truncated-zep");
  const psdu = reader.bytes(length);
  const [hasFcs, missing] = [mode === FCS_MODE, length - psdu.length];
  return { kind: "data", version, channel, device, lqi, sequence, hasFcs, psdu, missing };
}
