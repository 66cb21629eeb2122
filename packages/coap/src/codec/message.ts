import { ByteReader, ByteWriter, malformed, type Malformed } from "@rum-mesh/bytes";
import { type CoapOptions, PAYLOAD_MARKER, readOptions, writeOptions } from "./options";

/** CoAP's UDP port. */
export const COAP_PORT = 5683;

/** The numbers of some content formats. */
export const ContentFormat = {
  text: 0,
  links: 40,
  bytes: 42,
  json: 50,
  cbor: 60,
  senmlJson: 110,
  senmlCbor: 112,
} as const;

/** What a request asks for. */
export type Method = "GET" | "POST" | "PUT" | "DELETE";

/** A method, or a class and a detail such as `2.05`. An empty message has `0.00`. */
export type Code = Method | `${number}.${number}`;

/** A message as it is on the wire (RFC 7252, 3). */
export interface CoapMessage {
  readonly kind: "coap";
  readonly type: "CON" | "NON" | "ACK" | "RST";
  readonly code: Code;
  readonly id: number;
  readonly token: Uint8Array;
  readonly options: CoapOptions;
  readonly payload: Uint8Array;
}

export const EMPTY = "0.00";
export const METHODS: readonly Method[] = ["GET", "POST", "PUT", "DELETE"];
const TYPES = ["CON", "NON", "ACK", "RST"] as const;
const VERSION = 1;
const MAX_TOKEN = 8;

export function classOf(code: Code): number {
  return METHODS.some((method) => method === code) ? 0 : parseInt(code);
}

/** The first four bytes, by which a message is refused if the rest is malformed. */
export function decodeHeader(bytes: Uint8Array): Pick<CoapMessage, "type" | "code" | "id"> | undefined {
  const reader = new ByteReader(bytes);
  const [first, byte, id] = [reader.u8(), reader.u8(), reader.u16be()];
  const type = TYPES[(first >> 4) & 3];
  if (reader.overrun || first >> 6 !== VERSION || !type) return undefined;
  return {
    type,
    id,
    code: METHODS[byte - 1] ?? (`${byte >> 5}.${String(byte & 0x1f).padStart(2, "0")}` as Code),
  };
}

/** Reads the payload of a UDP datagram. */
export function decodeCoap(bytes: Uint8Array): CoapMessage | Malformed {
  const header = decodeHeader(bytes);
  if (!header) return malformed("not-coap");
  const reader = new ByteReader(bytes);
  const token = reader.bytes((reader.u32be() >>> 24) & 0x0f);
  const options = readOptions(reader);
  if (!options || reader.overrun || token.length > MAX_TOKEN || (header.code === EMPTY && bytes.length > 4))
    return malformed("bad-coap-message");
  return { kind: "coap", ...header, token, options, payload: reader.rest() };
}

/** @throws RangeError for an impossible code, token or option. */
export function encodeCoap({
  type,
  code,
  id,
  token,
  options,
  payload,
}: Omit<CoapMessage, "kind">): Uint8Array {
  const [, group, detail] = /^([0-7])\.([0-2]\d|3[01])$/.exec(code) ?? [];
  const byte = METHODS.findIndex((method) => method === code) + 1 || Number(group) * 32 + Number(detail);
  if (Number.isNaN(byte)) throw new RangeError(`A CoAP code is a method or such as "2.05", not "${code}"`);
  if (token.length > MAX_TOKEN) throw new RangeError(`A token has at most ${MAX_TOKEN} bytes`);
  const writer = new ByteWriter().u8((VERSION << 6) | (TYPES.indexOf(type) << 4) | token.length);
  writeOptions(writer.u8(byte).u16be(id).bytes(token), options);
  if (payload.length > 0) writer.u8(PAYLOAD_MARKER).bytes(payload);
  return writer.finish();
}
