import type { ByteReader, ByteWriter } from "@rum-mesh/bytes";
import { fromUtf8, toUtf8 } from "./text";

/** Which part of a body a message has or asks for (RFC 7959, 2.2). */
export interface Block {
  readonly index: number;
  readonly more: boolean;
  /** A power of two from 16 to 1,024. The reserved 2,048 can be read. */
  readonly size: number;
}

/** A message's options. */
export interface CoapOptions {
  readonly ifMatch?: readonly Uint8Array[];
  readonly uriHost?: string;
  readonly etag?: readonly Uint8Array[];
  readonly ifNoneMatch?: boolean;
  readonly observe?: number;
  readonly uriPort?: number;
  readonly locationPath?: readonly string[];
  readonly uriPath?: readonly string[];
  readonly contentFormat?: number;
  /** In seconds. */
  readonly maxAge?: number;
  readonly uriQuery?: readonly string[];
  readonly accept?: number;
  readonly locationQuery?: readonly string[];
  readonly block2?: Block;
  readonly block1?: Block;
  readonly size2?: number;
  readonly proxyUri?: string;
  readonly proxyScheme?: string;
  readonly size1?: number;
  /** The numbers of those that are unknown, of a wrong length or repeated when they may not be. Never sent. */
  readonly unrecognised?: readonly number[];
}

interface Kind {
  read(bytes: Uint8Array): unknown;
  write(value: never): Uint8Array;
}

const uint = {
  read: (bytes: Uint8Array) => bytes.reduce((value, byte) => value * 0x100 + byte, 0),
  write(value: number) {
    const bytes: number[] = [];
    for (let rest = value; rest > 0; rest = Math.floor(rest / 0x100)) bytes.unshift(rest % 0x100);
    return Uint8Array.from(bytes);
  },
};
const opaque: Kind = { read: (bytes) => bytes, write: (bytes: Uint8Array) => bytes };
const text: Kind = { read: fromUtf8, write: toUtf8 };
const flag: Kind = { read: () => true, write: () => new Uint8Array(0) };
const block: Kind = {
  read(bytes): Block {
    const value = uint.read(bytes);
    return { index: value >> 4, more: (value & 8) !== 0, size: 16 << (value & 7) };
  },
  write: ({ index, more, size }: Block) => uint.write((index << 4) | (more ? 8 : 0) | Math.log2(size / 16)),
};

type Definition = [name: keyof CoapOptions, kind: Kind, shortest: number, longest: number, repeatable?: true];

/** By number, rising: RFC 7252, 5.10; RFC 7641, 2; RFC 7959, 2.1 and 4. */
const OPTIONS = new Map<number, Definition>([
  [1, ["ifMatch", opaque, 0, 8, true]],
  [3, ["uriHost", text, 1, 255]],
  [4, ["etag", opaque, 1, 8, true]],
  [5, ["ifNoneMatch", flag, 0, 0]],
  [6, ["observe", uint, 0, 3]],
  [7, ["uriPort", uint, 0, 2]],
  [8, ["locationPath", text, 0, 255, true]],
  [11, ["uriPath", text, 0, 255, true]],
  [12, ["contentFormat", uint, 0, 2]],
  [14, ["maxAge", uint, 0, 4]],
  [15, ["uriQuery", text, 0, 255, true]],
  [17, ["accept", uint, 0, 2]],
  [20, ["locationQuery", text, 0, 255, true]],
  [23, ["block2", block, 0, 3]],
  [27, ["block1", block, 0, 3]],
  [28, ["size2", uint, 0, 4]],
  [35, ["proxyUri", text, 1, 1034]],
  [39, ["proxyScheme", text, 1, 255]],
  [60, ["size1", uint, 0, 4]],
]);

export const PAYLOAD_MARKER = 0xff;
/** A delta or a length from these on takes one further byte, and two. */
const [ONE_BYTE, TWO_BYTES] = [13, 269];

/** The first option that a receiver must understand and this one does not. Those have odd numbers. */
export function criticalUnknown({ unrecognised = [] }: CoapOptions): number | undefined {
  return unrecognised.find((number) => number % 2 === 1);
}

/** Reads up to the payload, and its marker. Undefined if they are malformed. */
export function readOptions(reader: ByteReader): CoapOptions | undefined {
  const options: Partial<Record<keyof CoapOptions, unknown>> = {};
  const append = (name: keyof CoapOptions, value: unknown) =>
    ((options[name] ??= []) as unknown[]).push(value);
  const extended = (nibble: number) =>
    nibble < 13
      ? nibble
      : nibble === 13
        ? reader.u8() + ONE_BYTE
        : nibble === 14
          ? reader.u16be() + TWO_BYTES
          : NaN;

  for (let number = 0; reader.remaining > 0;) {
    const first = reader.u8();
    if (first === PAYLOAD_MARKER) return reader.remaining === 0 ? undefined : (options as CoapOptions);
    number += extended(first >> 4);
    const length = extended(first & 0x0f);
    if (!(number <= 0xffff && length <= reader.remaining) || reader.overrun) return undefined;
    const bytes = reader.bytes(length);
    const [name, kind, shortest = 0, longest = 0, repeatable] = OPTIONS.get(number) ?? [];
    if (!name || !kind || length < shortest || length > longest || (name in options && !repeatable))
      append("unrecognised", number);
    else if (repeatable) append(name, kind.read(bytes));
    else options[name] = kind.read(bytes);
  }
  return options as CoapOptions;
}

/** @throws RangeError for a value that is too long or too short. */
export function writeOptions(writer: ByteWriter, options: CoapOptions): void {
  const nibble = (value: number) => (value < ONE_BYTE ? value : value < TWO_BYTES ? 13 : 14);
  let last = 0;
  for (const [number, [name, kind, shortest, longest, repeatable]] of OPTIONS) {
    const given = options[name];
    if (given === undefined || given === false) continue;
    for (const value of repeatable ? (given as readonly unknown[]) : [given]) {
      const bytes = kind.write(value as never);
      if (bytes.length < shortest || bytes.length > longest)
        throw new RangeError(
          `CoAP's option ${name} takes ${shortest} to ${longest} bytes, not ${bytes.length}`,
        );
      writer.u8((nibble(number - last) << 4) | nibble(bytes.length));
      for (const part of [number - last, bytes.length]) {
        if (part >= TWO_BYTES) writer.u16be(part - TWO_BYTES);
        else if (part >= ONE_BYTE) writer.u8(part - ONE_BYTE);
      }
      writer.bytes(bytes);
      last = number;
    }
  }
}
